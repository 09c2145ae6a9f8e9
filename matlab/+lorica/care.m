function [X, K, info] = care(varargin)
%CARE  Algebraic Riccati equation.
%   [X, K, info] = lorica.care(A, B, C, ...) returns the stabilising solution of
%
%       C'Q C + A'X E + E'X A - K'R K = 0,   K = inv(R) (B'X E + S'),
%
%   and the gain of u = -K x. The third argument is C, not Q. Without C, Q weighs
%   the states. 'form', 'filter' swaps A with A', E with E', and B with C'; K is
%   then the transposed Kalman gain.
%
%   X is info.L * info.D * info.L'. Above 5000 states it is not multiplied out,
%   and is a struct with L and D. It is [] with 'gain_only', true, which is far
%   quicker for a weight on every state, and is the rule for that in a large model.
%
%   Variables: E, J, D, Q, R, S.  Flags: form, tol, solver; and sample, the
%   time for which the input is held, as in lqrd.
%
%   Example, for [X, K] = icare(A, B, Q, R, S, E):
%       [X, K] = lorica.care(A, B, 'Q', Q, 'R', R, 'S', S, 'E', E);
%
%   See also lorica.Contents, lorica.lqr, lorica.lyap.
info = lorica.internal.solve('care', varargin);
X = lorica.internal.solution(info);
K = info.K;
end
