function summary = info(varargin)
%INFO  A system's sizes, structure and faults, and what the solvers would choose.
%   summary = lorica.info(A, B, C, ...) takes the variables of any function.
%
%   Example:
%       lorica.info('plant.mat')
%
%   See also lorica.Contents.
[system, keywords] = lorica.internal.parse('info', varargin);
summary = lorica.internal.answer('info', system, keywords, false);
end
