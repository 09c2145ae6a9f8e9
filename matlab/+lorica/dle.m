function [X, t, info] = dle(varargin)
%DLE  Differential Lyapunov equation, forwards in time.
%   [X, t, info] = lorica.dle(A, B, C, 'horizon', T, ...) returns X(T) for
%   X(0) = L0 D0 L0' and
%
%       E' dX/dt E = C'Q C + A'X E + E'X A,   or with 'form', 'filter'
%       E dX/dt E' = B Q B' + A X E' + E X A'.
%
%   X is info.L * info.D * info.L'. Above 5000 states it is not multiplied out,
%   and is a struct with L and D.
%
%   Variables: E, J, Q, L0, D0, times.
%   Flags: horizon, steps, form, tol, method, solver, rtol.
%
%   Example:
%       P = lorica.dle(A, B, 'form', 'filter', 'horizon', 10);
%
%   See also lorica.Contents, lorica.lyap, lorica.dre.
info = lorica.internal.solve('dle', varargin);
X = lorica.internal.solution(info);
t = info.t;
end
