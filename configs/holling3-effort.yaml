name: holling3-effort
title: Holling III, harvesting effort on both species
source: >-
  Didiharyono and Irwan, Analisis kestabilan dan usaha pemanenan model predator prey tipe Holling III dengan
  keuntungan maksimum, equation (1.3)
time_unit: years
variables:
  N1: {initial: 1.189, label: prey}
  N2: {initial: 0.168, label: predator}
parameters:
  r: {value: 0.8, label: prey growth rate, unit: 1/year}
  K: {value: 1000, label: carrying capacity}
  m1: {value: 1.2, label: predator birth rate, unit: 1/year}
  a1: {value: 0.4, label: saturation constant}
  beta: {value: 0.5, label: predator death rate, unit: 1/year}
  q1: {value: 0.4, label: prey catchability}
  q2: {value: 0.4, label: predator catchability}
  E1: {value: 5/3, range: [0, 2.5], label: effort on prey}
  E2: {value: 1.08411, range: [0, 1.7], label: effort on predator}
  p1: {value: 0.1, label: price of prey}
  p2: {value: 0.3, label: price of predator}
  c1: {value: 0.1, label: cost of effort on prey}
  c2: {value: 0.2, label: cost of effort on predator}
equations:
  N1: r*N1*(1 - N1/K) - m1*N2*N1^2/(a1 + N1^2) - q1*E1*N1
  N2: m1*N2*N1^2/(a1 + N1^2) - beta*N2 - q2*E2*N2
outputs:
  profit: p1*E1*N1 + p2*E2*N2 - c1*E1 - c2*E2
