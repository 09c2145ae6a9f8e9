function plot(info, file)
%PLOT  Draw a result into a .png, .svg or .pdf file.
%   lorica.plot(info, file) takes the info of any solver or of lorica.simulate.
%
%   Example:
%       [~, ~, info] = lorica.lqr('model:steel', 'horizon', 4500);
%       lorica.plot(info, 'gains.png');
%
%   See also lorica.Contents.
if nargin < 2 || ~isfield(info, 'arrays')
    error('lorica:call', 'lorica.plot needs the info of a result, and the name of a file');
end
lorica.internal.answer('plot', info.arrays, struct('output', char(file)), false);
end
