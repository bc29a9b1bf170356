name: holling2-harvest-dimensional
title: Holling II, refuge and harvesting of both species (dimensional form)
source: Abd Ghani and Ang (2024), Proceedings of Science and Mathematics 24, 144-153, system (1)
description: >-
  Maps to holling2-harvest by x = k X, Y = (1 - n) m y/b and T = b t, with alpha = r/b, beta = a1 Q1/b,
  v = (1 - n) c k/b and mu = a2 Q2/b. The paper gives no dimensional values; these give its scaled ones.
  Raising k here also raises v, which the paper's diagram in k holds fixed.
variables:
  x: {initial: 0.09654, label: prey, unit: half-saturation densities}
  y: {initial: 6.30294*b/((1 - n)*m), label: predator, unit: density}
parameters:
  r: {value: 2.5, label: prey growth rate, unit: 1/time}
  k: {value: 2, range: [0.05, 5], label: carrying capacity}
  n: {value: 0.2, range: [0, 0.95], label: share of prey in the refuge}
  m: {value: 1.25, label: predation rate}
  c: {value: 27.5, label: predator growth rate, unit: 1/time}
  b: {value: 0.5, label: predator death rate, unit: 1/time}
  a1: {value: 0.5, label: prey catchability}
  a2: {value: 0.25, label: predator catchability}
  Q1: {value: 2, range: [0, 6], label: effort on prey}
  Q2: {value: 6.02, range: [0, 70], label: effort on predator}
equations:
  x: r*x*(1 - x/k) - (1 - n)*m*x*y/(1 + x) - a1*Q1*x
  y: (1 - n)*c*x*y/(1 + x) - b*y - a2*Q2*y
