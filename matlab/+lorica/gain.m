function [K, f] = gain(info, t)
%GAIN  The gain of a result at one time.
%   [K, f] = lorica.gain(info, t) returns the terms of u = -K x + f, from the info
%   of lorica.lqr or lorica.dre, also if the gains are factored. A time between
%   those of info.t needs lorica.lqr with 'knots', true, or with
%   'sample', whose gains are held until the next sample.
%
%   Example:
%       [~, ~, info] = lorica.lqr(A, B, C, 'horizon', 10, 'knots', true);
%       u = -lorica.gain(info, 0.37) * x;
%
%   See also lorica.Contents, lorica.lqr.
if nargin < 2 || ~all(isfield(info, {'t', 'horizon'})) || ~any(isfield(info, {'K', 'Ks'})) || ~isscalar(t)
    error('lorica:call', 'lorica.gain needs the info of lorica.lqr or lorica.dre, and one time');
end
slack = 1e-9 * info.horizon;  % what t = t + dt adds up
if ~(t >= -slack && t <= info.horizon + slack)
    error('lorica:input', 't is %.12g, outside the horizon, which runs from 0 to %.12g', t, info.horizon);
end
t = min(max(t, 0), info.horizon);
[distance, i] = min(abs(info.t - t));
held = any(lorica.internal.field(info, 'sample'));
if held
    i = sum(info.t <= t + slack);
end
if held || distance <= 2 * eps(t)
    if isfield(info, 'Ks')
        K = info.Ks(:, :, i) * info.W;
    else
        K = info.K(:, :, i);
    end
    f = zeros(size(K, 1), 1);
    if isfield(info, 'f')
        f = info.f(i, :)';
    end
    return
end
% Only knots for all times have one at the horizon, which is also an output time.
if ~isfield(info, 'knots_K_togo') || info.knots_K_togo(1) > 0
    error('lorica:input', '%.12g is not among info.t; for any time, call lorica.lqr with ''knots'', true', t);
end
K = interpolate(info, 'knots_K', info.horizon - t);
if isfield(info, 'knots_W')
    K = K * info.knots_W;
end
f = zeros(size(K, 1), 1);
if isfield(info, 'knots_f')
    f = interpolate(info, 'knots_f', info.horizon - t);
end
end

function value = interpolate(law, name, togo)
% The polynomial through the nearest values that no kink separates from togo.
times = law.([name '_togo']);
right = min(max(sum(times < togo), 1) + 1, numel(times));
kinks = arrayfun(@(kink) sum(times < kink) + 1, lorica.internal.field(law, [name '_kinks']));
low = max([1; kinks(kinks < right)]);
high = min([numel(times); kinks(kinks >= right)]);
count = min(law.([name '_degree']), high - low) + 1;
nodes = max(low, min(right - ceil(count / 2), high + 1 - count)) + (0:count - 1);
value = 0;
for j = nodes
    others = times(nodes(nodes ~= j));
    value = value + prod((togo - others) ./ (times(j) - others)) * law.(name)(:, :, j);
end
end
