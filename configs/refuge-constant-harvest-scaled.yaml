name: refuge-constant-harvest-scaled
title: Prey refuge, constant-rate harvesting (scaled form)
source: >-
  Fajardo and Serquiña, Local stability analysis: predator-prey system with constant rate of harvesting, system (4)
description: >-
  x = a n R/b, y = a n Q/e, z = a c P/e and t = e T, in the terms of refuge-constant-harvest. The scaled
  parameters follow the dimensional ones. The paper prints sigma = d/e for b/e.
variables:
  x: {initial: 2.1, label: prey in refuge}
  y: {initial: 0.9, label: exposed prey}
  z: {initial: 4.13, label: predator}
parameters:
  a: 1
  b: 1.2
  c: 0.8
  e: 0.9
  g: 0.6
  m: 0.8
  n: 1.05
  r: 0.3
  Hq: {value: 0.01, range: [0, 1], label: prey harvest}
  Hp: {value: 0.02, range: [0.001, 1], label: predator harvest}
  alpha: (e - g)/e
  beta: a*n/(m*e)
  delta: a*c*n/(m*r)
  phi: r/e
  sigma: b/e
  Hy: a*n*Hq/e^2
  Hz: a*c*Hp/e^2
equations:
  x: -alpha*x + y
  y: sigma*(x - y) - beta*y*z/(beta + y) - Hy
  z: (delta*y/(beta + y) - 1)*phi*z - Hz
