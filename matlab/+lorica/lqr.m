function [K, t, info] = lqr(varargin)
%LQR  Gains of a finite-horizon regulator.
%   [K, t, info] = lorica.lqr(A, B, C, 'horizon', T, ...) returns the gains of
%   the control u = -K(:,:,i) x at t(i) that minimises
%
%       integral from 0 to T of (y'Q y + 2 x'S u + u'R u) dt + x(T)'Cf'Qf Cf x(T)
%
%   for E x' = A x + B u, y = C x + D u. The third argument is C, not Q. Without
%   C, Q weighs the states. info holds the command's summary and its variables.
%
%   Variables: E, J, D, Q, R, S, Cf, Qf; yref and yf for tracking, which adds
%   info.f(i,:)' to u; times for snapshots.
%   Flags: horizon, steps, tol, method, solver, rtol, knots, controller, factored,
%   gain_only.
%   With 'factored', true, K is [] and K(:,:,i) would be info.Ks(:,:,i) * info.W.
%   With 'sample', H the input is held: t is 0, H, ..., T - H.
%
%   Example:
%       [K, t] = lorica.lqr(A, B, C, 'E', E, 'R', 0.1, 'horizon', 10, 'steps', 50);
%
%   See also lorica.Contents, lorica.gain, lorica.simulate, lorica.care.
info = lorica.internal.solve('lqr', varargin);
K = lorica.internal.field(info, 'K');
t = info.t;
end
