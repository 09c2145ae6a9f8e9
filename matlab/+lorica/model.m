function [system, info] = model(name, varargin)
%MODEL  A built-in model, which any function takes in place of A, B, C.
%   [system, info] = lorica.model(name, 'size', n) returns a struct of the
%   matrices and x0, with about n states. info.horizon suits the model.
%
%   Example:
%       [K, t] = lorica.lqr(lorica.model('steel', 'size', 5000), 'horizon', 4500);
%
%   See also lorica.Contents.
if nargin < 1 || ~(ischar(name) || isstring(name))
    error('lorica:call', 'lorica.model needs the name of a model, such as ''steel''');
end
[~, keywords] = lorica.internal.parse('model', [{name}, varargin]);
info = lorica.internal.answer('model', char(name), keywords, true);
system = rmfield(info.arrays, 'format_version');
end
