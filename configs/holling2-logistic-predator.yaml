name: holling2-logistic-predator
title: Holling II, both species logistic
source: >-
  Santosh Kumar, Sunkara and Paparao (2024), Dynamics of prey-predator model with Holling type-II response,
  African Journal of Biological Sciences 6(13), 3012-3022, system (2.1), example 3.1
variables:
  N1: {initial: 7, label: prey}
  N2: {initial: 1, label: predator}
parameters:
  a1: {value: 0.3, label: prey growth rate, unit: 1/time}
  a2: {value: 0.4, label: predator growth rate, unit: 1/time}
  k: {value: 10, label: saturation constant, unit: 1/prey}
  alpha12: {value: 0.04, range: [0.001, 1.5], label: predation rate}
  alpha21: {value: 0.6666, label: predator gain}
  L1: {value: 10, label: prey carrying capacity}
  L2: {value: 10, label: predator carrying capacity}
equations:
  N1: a1*N1*(1 - N1/L1) - alpha12*N1*N2/(1 + k*N1)
  N2: a2*N2*(1 - N2/L2) + alpha21*N1*N2/(1 + k*N1)
