function [X, info] = lyap(varargin)
%LYAP  Algebraic Lyapunov equation.
%   [X, info] = lorica.lyap(A, B, C, ...) solves
%
%       C'Q C + A'X E + E'X A = 0,   or with 'form', 'filter'
%       B Q B' + A X E' + E X A' = 0.
%
%   X is info.L * info.D * info.L'. Above 5000 states it is not multiplied out,
%   and is a struct with L and D.
%
%   Variables: E, J, Q.  Flags: form, tol, solver.
%
%   Examples, for gram(sys, 'o'), gram(sys, 'c') and lyap(A, Q):
%       X = lorica.lyap(A, [], C);
%       X = lorica.lyap(A, B, 'form', 'filter');
%       X = lorica.lyap(A', 'Q', Q);
%
%   See also lorica.Contents, lorica.dle, lorica.care.
info = lorica.internal.solve('lyap', varargin);
X = lorica.internal.solution(info);
end
