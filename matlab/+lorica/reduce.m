function [small, info] = reduce(varargin)
%REDUCE  Balanced truncation.
%   [small, info] = lorica.reduce(A, B, C, 'order', r, ...) returns a struct with
%   A, B, C and D, which any function takes as a system. Unstable modes are kept.
%   At no frequency does it err by more than info.bound. info also has the Hankel
%   values hsv, and the projections V and W.
%
%   'tol', E in place of 'order' keeps the fewest states whose bound is at most E.
%   With neither, the bound is 1e-4 times the largest Hankel value.
%
%   Variables: E, J, D.  Flags: order, tol.
%
%   Example:
%       small = lorica.reduce(A, B, C, 'E', E, 'order', 30);
%       bode(ss(small.A, small.B, small.C, small.D));
%
%   See also lorica.Contents, lorica.lqg.
info = lorica.internal.solve('reduce', varargin);
small = struct('A', info.A, 'B', info.B, 'C', info.C, 'D', info.D);
end
