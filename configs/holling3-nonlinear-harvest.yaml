name: holling3-nonlinear-harvest
title: Holling III, saturating harvest of the predator
source: >-
  Dzulkifli and Ang, Dynamical behaviors of a prey-predator model with Holling type III functional response and
  non-linear predator harvesting, system (5)
description: The scaled, dimensionless form. The paper prints g = 0, but its figures follow from g = 0.2.
variables:
  x: {initial: 0.5, label: prey}
  y: {initial: 0.4, label: predator}
parameters:
  alpha: {value: 0.7, label: conversion rate}
  beta: {value: 0.5, label: half-saturation of predation}
  delta: {value: 0.1, label: predator death rate}
  g: {value: 0.2, label: half-saturation of the harvest}
  h: {value: 0.18, range: [0, 0.3], label: predator harvest}
equations:
  x: x*(1 - x) - x^2*y/(beta^2 + x^2)
  y: alpha*x^2*y/(beta^2 + x^2) - delta*y - h*y/(g + y)
outputs:
  catch: h*y/(g + y)
