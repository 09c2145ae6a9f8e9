package cli

const rootHelp = `lorica solves large differential and algebraic Riccati and Lyapunov equations
for E x' = A x + B u, y = C x + D u, in low-rank form.

` + systemHelp + `

Exit status: 0 done, within tolerance; 1 the numerics failed; 2 the input or the
call is wrong; 130 interrupted.`

const systemHelp = `SYSTEM is a .mat or .npz file of named variables, a folder or an archive of files
named after them (A.mtx, B.csv, C.npy), the common prefix of such files, the name
of a finite-element job (beam for beam.sti, beam.mas and beam.dof), or a built-in
model:NAME or model:NAME:SIZE. With M and K and no A it is the structure
M q'' + D q' + K q = B u, y = C q + Cv q'.`

const rootExamples = `  lorica lqr model:steel --horizon 4500 --steps 45 -o gains.npz
  lorica care plant.mat --set R=0.01 -o regulator.mat
  lorica info plant.mat`
