% Tests the functions of +lorica against Octave's own solvers, on nonsymmetric
% data. It needs Octave's control package, and LORICA or the command on the path.
1;

function near(got, want, tol)
  assert(size(got), size(want));
  assert(norm(got(:) - want(:), Inf) <= tol * norm(want(:), Inf), 'off by %g', norm(got(:) - want(:), Inf));
end

function fails(kind, phrase, f)
  try
    f();
  catch failure
    assert(failure.identifier, ['lorica:' kind]);
    assert(~isempty(strfind(failure.message, phrase)), 'the message is: %s', failure.message);
    assert(isempty(regexp(failure.message, '--|system\.mat|keywords\.mat')), 'the message is: %s', failure.message);
    return
  end
  error('no failure with "%s"', phrase);
end

function p = plant()
  randn('state', 1);
  p.A = randn(6) - 3 * eye(6);
  p.E = eye(6) + 0.2 * randn(6);
  p.B = randn(6, 2);
  p.C = randn(3, 6);
end

% The exact solution of E' dX/dt E = W + A'X E + E'X A - E'X G X E from 0, times E' and E.
function P = flow(A, E, G, W, t)
  n = rows(A);
  H = expm([-E \ A, E \ G / E'; W, (E \ A)'] * t);
  P = H(n + 1:end, 1:n) / H(1:n, 1:n);
end

function K = regulator(p, R, togo)
  K = R \ (p.E \ p.B)' * flow(p.A, p.E, p.B / R * p.B', p.C' * p.C, togo);
end

function test_lqr(p)
  [K, t, info] = lorica.lqr(sparse(p.A), p.B, p.C, 'E', p.E, 'R', 0.1, 'Horizon', 1, 'steps', 4);
  near(t, (0:4)' / 4, 1e-15);
  assert(size(K), [2 6 5]);
  for i = 1:4
    near(K(:, :, i), regulator(p, 0.1, 1 - t(i)), 1e-7);
  end
  assert(info.error_estimate <= 1e-8 && info.n == 6 && ~isfield(info, 'output'));
  near(lorica.gain(info, 0.25), K(:, :, 2), 0);
  fails('input', '''knots'', true', @() lorica.gain(info, 0.3));
  fails('input', 'outside', @() lorica.gain(info, 1.1));
  [~, ~, stepped] = lorica.lqr(p, 'horizon', 1, 'steps', 40, 'method', 'bdf1');
  assert(stepped.step_error > 1e-4 && stepped.step_error < 0.3 && ~isfield(info, 'step_error'));
end

function test_gain_at_any_time(p)
  [K, ~, info] = lorica.lqr(p, 'horizon', 1, 'steps', 2, 'knots', true, 'factored', true);
  assert(isempty(K));
  for t = [0, 0.013, 0.37, 0.5, 0.9]
    near(lorica.gain(info, t), regulator(p, 1, 1 - t), 1e-6);
  end
  tracking = {p, 'horizon', 1, 'times', [0 0.4 1], 'yref', [0 1 0; 1 1 1; 0 -2 3]};
  [~, ~, coarse] = lorica.lqr(tracking{:}, 'steps', 1, 'controller', true);
  [~, t, fine] = lorica.lqr(tracking{:}, 'steps', 51);
  for i = [2 20 21 22 45]
    [~, f] = lorica.gain(coarse, t(i));
    near(f, fine.f(i, :)', 1e-6);
  end
end

function test_care(p)
  [Q, R, S] = deal(p.C' * p.C + eye(6), [2 0.5; 0.5 1], 0.1 * randn(6, 2));
  A = p.A + 3 * eye(6);
  [X, K] = lorica.care(A, p.B, 'Q', Q, 'R', R, 'S', S, 'E', p.E);
  [want, ~, gain] = care(A, p.B, Q, R, S, p.E);
  near(X, want, 1e-8);
  near(K, gain, 1e-8);
  [~, K] = lorica.care(A, p.B, p.C, 'R', 0.5, 'form', 'filter');
  near(K', lqe(A, p.B, p.C, eye(2), 0.5 * eye(3)), 1e-8);
  near(lorica.care(p, 'E', [], 'tol', []), care(p.A, p.B, p.C' * p.C, eye(2)), 1e-8);
  [X, K] = lorica.care(1, 1, 1);
  near([X, K], [1, 1] + sqrt(2), 1e-12);
end

function test_state_space_objects(p)
  D = randn(3, 2);
  [~, K] = lorica.care(dss(p.A, p.B, p.C, D, p.E), 'R', 2);
  near(K, lqr(p.E \ p.A, p.E \ p.B, p.C' * p.C, 2 * eye(2) + D' * D, p.C' * D), 1e-8);
  fails('input', 'discrete', @() lorica.care(ss(p.A, p.B, p.C, D, 0.1)));
end

function test_lyap(p)
  near(lorica.lyap(p.A, [], p.C), gram(ss(p.A, p.B, p.C), 'o'), 1e-8);
  near(lorica.lyap(p.A, p.B, 'form', 'filter'), gram(ss(p.A, p.B, p.C), 'c'), 1e-8);
  Q = p.B * p.B' - eye(6);
  near(lorica.lyap(p.A', 'Q', Q, 'E', p.E'), lyap(p.A, Q, [], p.E), 1e-8);
end

function test_dre_and_dle(p)
  [K, ~, info] = lorica.dre(p, 'horizon', 0.5, 'steps', 2);
  near(K(:, :, 3), regulator(p, 1, 0.5), 1e-7);
  near(p.E' * info.L * info.D * info.L' * p.E, flow(p.A, p.E, p.B * p.B', p.C' * p.C, 0.5), 1e-7);
  near(lorica.dle(p.A, p.B, 'form', 'filter', 'horizon', 0.5), flow(p.A', eye(6), zeros(6), p.B * p.B', 0.5), 1e-7);
end

function test_snapshots(p)
  % With A(t) = a(t) I, X(1) = exp(2 * integral of a) X(0).
  common = {'C', 0, 'L0', [1; 2], 'times', [0 1], 'horizon', 1, 'rtol', 1e-8};
  for A = {{-eye(2), -3 * speye(2)}, cat(3, -eye(2), -3 * eye(2))}
    near(lorica.dle(A{1}, common{:}), exp(-4) * [1 2; 2 4], 1e-5);
  end
end

function test_simulate(p)
  x0 = (1:6)';
  [~, ~, design] = lorica.lqr(p, 'R', 0.1, 'horizon', 1);
  [y, t, u, info] = lorica.simulate(p, 'R', 0.1, 'gains', design, 'x0', x0, 'steps', 10);
  assert([size(y), size(t), size(u)], [11 3 11 1 11 2]);
  near(info.cost, x0' * flow(p.A, p.E, 10 * p.B * p.B', p.C' * p.C, 1) * x0, 1e-5);
  K = randn(2, 6) / 10;
  y = lorica.simulate(p, 'gains', K, 'x0', x0', 'horizon', 1, 'closed-loop-only', true);
  near(y(end, :)', p.C * expm(p.E \ (p.A - p.B * K)) * x0, 1e-5);
end

function test_structures(~)
  [M, K, B, C] = deal([2 1 0; 1 3 1; 0 1 2], 1e3 * [2 -1 0; -1 2 -1; 0 -1 1], [0; 1; 0], [0 0 30]);
  A = [zeros(3), eye(3); -M \ K, -M \ (0.1 * M + 1e-3 * K)];
  want = lqr(A, [0; 0; 0; M \ B], [C, 1 0 0]' * [C, 1 0 0], 0.01);
  common = {'M', sparse(M), 'K', K, 'B', B, 'C', C, 'Cv', [1 0 0], 'R', 0.01};
  [~, gain] = lorica.care(common{:}, 'rayleigh', [0.1, 1e-3]);
  near(gain, want, 1e-7);
  [~, gain] = lorica.care(common{:}, 'D', 0.1 * M + 1e-3 * K);
  near(gain, want, 1e-7);
  fails('input', '''E'', M', @() lorica.care(-K, B, C, 'M', M));
  fails('input', '''D'', C', @() lorica.care('M', M, 'K', K, 'B', B, 'C', 1e-3 * K));
end

function test_reduce(p)
  whole = ss(p.E \ p.A, p.E \ p.B, p.C);
  [small, info] = lorica.reduce(p, 'order', 3);
  near(info.hsv, hsvd(whole), 1e-7);
  near(freqresp(ss(small.A, small.B, small.C, small.D), [0 1 9]), freqresp(btamodred(whole, 3), [0 1 9]), 1e-7);
  [~, K] = lorica.care(small);
  near(K, lqr(small.A, small.B, small.C' * small.C, eye(2)), 1e-7);
end

function test_lqg(p)
  A = p.A + 2 * eye(6);
  [K, L] = deal(lqr(A, p.B, p.C' * p.C, 0.1 * eye(2)), lqe(A, p.B, p.C, eye(2), 0.01 * eye(3)));
  [Ac, Bc, Cc, info] = lorica.lqg(A, p.B, p.C, 'R', 0.1, 'Rn', 0.01, 'order', 6);
  near(freqresp(ss(Ac, Bc, Cc), [0 1 9]), freqresp(ss(A - p.B * K - L * p.C, L, -K), [0 1 9]), 1e-6);
  y = lorica.simulate(A, p.B, p.C, 'gains', info, 'x0', 1, 'horizon', 1);
  near(y(end, :)', [p.C, zeros(3, 6)] * expm([A, p.B * Cc; Bc * p.C, Ac]) * [ones(6, 1); zeros(6, 1)], 1e-5);
end

function test_sampled_gains(p)
  % Van Loan's exponential gives the step and the cost of one held input.
  F = [p.E \ p.A, p.E \ p.B; zeros(2, 8)];
  H = expm([-F', blkdiag(p.C' * p.C, eye(2)); zeros(8), F] * 0.1);
  [step, cost] = deal(H(9:14, 9:16), H(9:16, 9:16)' * H(1:8, 9:16));
  cost = (cost + cost') / 2;
  [K, t, info] = lorica.lqr(p, 'horizon', 1, 'sample', 0.1);
  near(t, (0:9)' / 10, 1e-15);
  near(K(:, :, end), cost(7:8, 7:8) \ cost(7:8, 1:6), 1e-7);
  near([lorica.gain(info, 0.3), lorica.gain(info, 0.39), lorica.gain(info, 1)], [K(:, :, 4), K(:, :, 4), K(:, :, 10)], 0);
  [~, K] = lorica.care(p, 'sample', 0.1);
  near(K, dlqr(step(:, 1:6), step(:, 7:8), cost(1:6, 1:6), cost(7:8, 7:8), cost(1:6, 7:8)), 1e-7);
end

function test_large_models(~)
  system = lorica.model('steel', 'size', 6000);
  n = rows(system.A);
  summary = lorica.info(system);
  assert(issparse(system.A) && n > 5000 && summary.n == n);
  X = lorica.lyap(system.A, [], system.C, 'E', eye(n));
  v = randn(n, 1);
  times = @(v) X.L * (X.D * (X.L' * v));
  near(system.A' * times(v) + times(system.A * v), -system.C' * (system.C * v), 1e-5);
end

function test_a_weight_on_every_state(~)
  warning('off', 'lorica:note', 'local');
  n = 7000;
  A = spdiags(ones(n, 1) * [2 -5 1], -1:1, n, n);
  [X, K, info] = lorica.care(A, eye(n, 1), 'Q', eye(n));
  % The gain falls off so fast along the chain that its first states decide it.
  near(K, [lqr(full(A(1:80, 1:80)), eye(80, 1), eye(80), 1), zeros(1, n - 80)], 1e-7);
  assert(isempty(X) && info.gain_only);
end

function test_failures(p)
  fails('input', '''horizon'' is missing', @() lorica.lqr(p));
  fails('input', 'R is 3×3 but must be 2×2', @() lorica.care(p, 'R', eye(3)));
  fails('input', 'complex', @() lorica.care(p, 'Q', 1i * eye(3)));
  fails('input', 'function_handle', @() lorica.care(p, 'Q', @sin));
  fails('input', 'Pass ''B'', ', @() lorica.care(p.A));
  fails('call', 'help lorica.lqr', @() lorica.lqr(p, 'horzion', 1));
  fails('call', '''Q'', Q', @() lorica.lqr(p.A, p.B, eye(6), eye(2), 'horizon', 1));
  fails('call', 'pairs', @() lorica.lqr(p, 'horizon'));
  fails('call', 'filter', @() lorica.lyap(p.A, eye(6)));
  fails('file', 'nowhere.mat', @() lorica.care('nowhere.mat'));
  fails('tooLarge', '''steps''', @() lorica.lqr(p, 'horizon', 1, 'steps', 1e9));
  fails('noStabilizingSolution', 'stabilis', @() lorica.care([1 0; 0 -1], [0; 1]));
  fails('finiteEscape', 'escape', @() lorica.dre(0, 1, 1, 'R', -1, 'horizon', 3));
  command = getenv('LORICA');
  restore = onCleanup(@() setenv('LORICA', command));
  setenv('LORICA', [tempdir() '/no such command']);
  fails('file', 'LORICA', @() lorica.care(p));
end

function test_interrupt(~)
  % A script stands in for the user, and stops the command after two seconds.
  [command, script] = deal(getenv('LORICA'), tempname());
  unwind_protect
    setenv('REAL', merge(isempty(command), 'lorica', command));
    file = fopen(script, 'w');
    fputs(file, "#!/bin/sh\nexec timeout --preserve-status -s INT 2 \"$REAL\" \"$@\"\n");
    fclose(file);
    setenv('LORICA', script);
    system('chmod +x "$LORICA"');
    fails('interrupted', '''output''', @() lorica.lqr('model:steel', 'horizon', 4500, 'steps', 4500, 'method', 'bdf1', 'solver', 'adi'));
    assert(~exist(getenv('LORICA_FOLDER'), 'dir'));
  unwind_protect_cleanup
    setenv('LORICA', command);
    unlink(script);
  end_unwind_protect
end

function test_notes_are_warnings(p)
  warning('error', 'lorica:note', 'local');
  fails('note', 'Qf has no effect', @() lorica.care(p, 'Qf', 1));
end

function test_paths_stay_text(p)
  folder = [tempname() ' it''s "a" $(echo) `echo` %s; é*'];
  mkdir(folder);
  [command, temporary] = deal(getenv('LORICA'), tempdir());
  unwind_protect
    if isempty(command)
      command = file_in_path(getenv('PATH'), 'lorica');
    end
    symlink(command, [folder '/lorica']);
    setenv('LORICA', [folder '/lorica']);
    setenv('TMPDIR', folder);
    save('-v6', [folder '/a plant.mat'], '-struct', 'p');
    [~, K, info] = lorica.care([folder '/a plant.mat'], 'output', [folder '/the gain.mat']);
    lorica.plot(info, [folder '/the gain.svg']);
    near(K, lqr(p.E \ p.A, p.E \ p.B, p.C' * p.C, eye(2)), 1e-8);
    near(load([folder '/the gain.mat']).K, K, 0);
    assert(readdir(folder)', {'.', '..', 'a plant.mat', 'lorica', 'the gain.mat', 'the gain.svg'});
  unwind_protect_cleanup
    setenv('LORICA', command);
    setenv('TMPDIR', temporary);
    confirm_recursive_rmdir(false, 'local');
    rmdir(folder, 's');
  end_unwind_protect
end

function test_help(~)
  for file = dir([fileparts(mfilename('fullpath')) '/../+lorica/*.m'])'
    name = file.name(1:end - 2);
    assert(~isempty(strfind(evalc(['help lorica.' name]), 'lorica.')), name);
  end
end

pkg load control
addpath([fileparts(mfilename('fullpath')) '/..']);
failures = 0;
for name = [regexp(fileread([mfilename('fullpath') '.m']), '^function (test_\w+)', 'tokens', 'lineanchors'){:}]
  try
    feval(name{1}, plant());
    printf('ok    %s\n', name{1});
  catch failure
    failures++;
    printf('FAIL  %s: %s\n', name{1}, failure.message);
    arrayfun(@(frame) printf('        %s:%d\n', frame.name, frame.line), failure.stack);
  end
end
exit(failures > 0);
