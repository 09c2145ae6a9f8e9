function [y, t, u, info] = simulate(varargin)
%SIMULATE  The closed loop, beside the system without control.
%   [y, t, u, info] = lorica.simulate(A, B, C, 'gains', G, 'x0', x0, ...) returns
%   the outputs and the inputs, with one row for each of t. info.cost is measured
%   with the weights given here, so repeat those of the design.
%
%   G is the info of lorica.lqr, lorica.care or lorica.lqg, the name of a file, a
%   constant matrix K, or a struct with t, K and perhaps f. A constant law needs 'horizon'.
%
%   Variables: x0, and those of lorica.lqr.
%   Flags: gains, start, horizon, steps, tol, states, closed_loop_only, any_system.
%
%   Example:
%       [~, ~, design] = lorica.lqr(A, B, C, 'R', 0.1, 'horizon', 10);
%       [y, t] = lorica.simulate(A, B, C, 'R', 0.1, 'gains', design, 'x0', x0);
%
%   See also lorica.Contents, lorica.lqr.
info = lorica.internal.solve('simulate', varargin);
y = info.y;
t = info.t;
u = info.u;
end
