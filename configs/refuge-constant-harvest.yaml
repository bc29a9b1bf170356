name: refuge-constant-harvest
title: Prey refuge, constant-rate harvesting (dimensional form)
source: >-
  Fajardo and Serquiña, Local stability analysis: predator-prey system with constant rate of harvesting, model (3)
description: The paper's numbers are in the variables of refuge-constant-harvest-scaled.
variables:
  R: {initial: 2.4, label: prey in refuge}
  Q: {initial: 0.77, label: exposed prey}
  P: {initial: 4.65, label: predator}
parameters:
  a: {value: 1, label: attack rate}
  b: {value: 1.2, label: rate of return to the refuge, unit: 1/time}
  c: {value: 0.8, label: capture success}
  e: {value: 0.9, label: emergence rate, unit: 1/time}
  g: {value: 0.6, label: prey growth rate, unit: 1/time}
  m: {value: 0.8, label: handling time}
  n: {value: 1.05, label: conversion rate}
  r: {value: 0.3, label: predator death rate, unit: 1/time}
  Hq: {value: 0.01, range: [0, 1], label: prey harvest, unit: prey/time}
  Hp: {value: 0.02, range: [0.001, 1], label: predator harvest, unit: predators/time}
equations:
  R: -e*R + b*Q + g*R
  Q: e*R - b*Q - a*c*Q*P/(1 + m*Q) - Hq
  P: a*c*n*Q*P/(1 + m*Q) - r*P - Hp
