% LORICA  Large differential and algebraic Riccati and Lyapunov equations,
% for E x' = A x + B u, y = C x + D u.
%
%   lorica.lqr       - Gains of a finite-horizon regulator.
%   lorica.dre       - Differential Riccati equation.
%   lorica.dle       - Differential Lyapunov equation.
%   lorica.care      - Algebraic Riccati equation.
%   lorica.lyap      - Algebraic Lyapunov equation.
%   lorica.reduce    - Balanced truncation.
%   lorica.lqg       - A small controller that uses only the measured outputs.
%   lorica.gain      - The gain of a result at one time.
%   lorica.simulate  - The closed loop.
%   lorica.info      - A system's sizes and structure.
%   lorica.model     - A built-in model.
%   lorica.plot      - A figure of a result, as a file.
%
% Each function runs the lorica command of its name: the one that the
% environment variable LORICA names, or else the one on the system's path.
%
% In place of A, B, C a function takes an ss object, a struct of variables, the
% name of a file, or 'model:steel'. Pairs of a name and a value follow: the
% command's other variables, and its flags without their dashes. A number is that
% multiple of the identity, and [] is the default. A cell array of matrices, or an
% array of three dimensions, holds snapshots at 'times'.
%
% A structure M q'' + D q' + K q = B u, y = C q + Cv q' goes all by name, as in
% lorica.care('M', M, 'K', K, 'B', B, 'C', C, 'rayleigh', [alpha, beta]). Its
% state is x = [q; q'].
%
% A failure has one of the identifiers lorica:call, lorica:input,
% lorica:tooLarge, lorica:file, lorica:noConvergence, lorica:singular,
% lorica:noStabilizingSolution, lorica:finiteEscape, lorica:failed and
% lorica:interrupted. A note is a warning with the identifier lorica:note.
