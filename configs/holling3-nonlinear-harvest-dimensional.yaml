name: holling3-nonlinear-harvest-dimensional
title: Holling III, saturating harvest of the predator (dimensional form)
source: Dzulkifli and Ang, equations (3) and (4)
description: >-
  Maps to holling3-nonlinear-harvest by x = X/k, y = a Y/(r k) and tau = r t, with alpha = e a/r, beta = b/k,
  delta = m/r, g = n1 E a/(n2 r k) and h = a q E/(n2 r^2 k). The paper gives no dimensional values; these give
  its scaled ones.
variables:
  X: {initial: 50, label: prey, unit: density}
  Y: {initial: 20, label: predator, unit: density}
parameters:
  r: {value: 2, label: prey growth rate, unit: 1/time}
  k: {value: 100, label: carrying capacity, unit: density}
  a: {value: 4, label: greatest predation rate, unit: 1/time}
  b: {value: 50, label: half-saturation of predation, unit: density}
  e: {value: 0.35, label: conversion efficiency}
  m: {value: 0.2, label: predator death rate, unit: 1/time}
  q: {value: 1.8, range: [0, 3], label: catchability}
  E: {value: 10, range: [0.1, 40], label: effort}
  n1: 1
  n2: 1
equations:
  X: r*X*(1 - X/k) - a*X^2*Y/(b^2 + X^2)
  Y: e*a*X^2*Y/(b^2 + X^2) - m*Y - q*E*Y/(n1*E + n2*Y)
