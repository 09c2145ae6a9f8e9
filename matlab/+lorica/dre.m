function [K, t, info] = dre(varargin)
%DRE  Differential Riccati equation, forwards in time.
%   [K, t, info] = lorica.dre(A, B, C, 'horizon', T, ...) solves, from
%   X(0) = L0 D0 L0',
%
%       E' dX/dt E = C'Q C + A'X E + E'X A - K'R K,   K = inv(R) (B'X E + S').
%
%   K(:,:,i) belongs to t(i), and X(T) is info.L * info.D * info.L'.
%   'form', 'filter' swaps A with A', E with E', and B with C'; K is then the
%   transposed Kalman gain.
%
%   Variables: E, J, D, Q, R, S, L0, D0, times.
%   Flags: horizon, steps, form, tol, method, solver, rtol, factored, gain_only.
%
%   Example:
%       [K, t] = lorica.dre(A, B, C, 'form', 'filter', 'horizon', 10);
%
%   See also lorica.Contents, lorica.lqr, lorica.dle.
info = lorica.internal.solve('dre', varargin);
K = lorica.internal.field(info, 'K');
t = info.t;
end
