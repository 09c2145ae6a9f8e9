function [Ac, Bc, Cc, info] = lqg(varargin)
%LQG  A small controller that uses only the measured outputs.
%   [Ac, Bc, Cc, info] = lorica.lqg(A, B, C, ...) returns z' = Ac z + Bc y, u = Cc z,
%   which has the sign of the feedback in it. It is a regulator and a Kalman
%   filter, reduced together, for
%
%       E x' = A x + B u + G w,   y = Cm x + Dm u + v.
%
%   The white noises w and v have the intensities Qn and Rn. If absent, G is B, and
%   Cm and Dm are C and D. Without 'order' it takes the least whose cost on the
%   full system, info.cost, is within 1 % of the best, info.cost_least.
%
%   With 'sample', H it is z(i+1) = Ac z(i) + Bc y(i). With 'horizon', T the
%   matrices have a page for each of info.t.
%
%   Variables: E, J, D, Q, R, S, G, Qn, Cm, Dm, Rn; with a horizon also Cf, Qf, L0
%   and D0.  Flags: order, excess, horizon, sample.
%
%   Example:
%       [Ac, Bc, Cc] = lorica.lqg(A, B, C, 'R', 1e-4, 'Rn', 1e-4);
%       loop = feedback(ss(A, B, C, 0), ss(Ac, Bc, Cc, 0), +1);
%
%   See also lorica.Contents, lorica.care, lorica.reduce, lorica.simulate.
info = lorica.internal.solve('lqg', varargin);
Ac = info.Ac;
Bc = info.Bc;
Cc = info.Cc;
end
