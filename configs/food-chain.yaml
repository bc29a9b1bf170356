name: food-chain
title: Hastings-Powell three-species food chain
source: Hastings and Powell's food chain, in dimensionless form
variables:
  x: {initial: 0.8, label: prey}
  y: {initial: 0.2, label: predator}
  z: {initial: 8, label: top predator}
parameters:
  a1: {value: 5, label: predator attack rate}
  b1: {value: 2, range: [1, 3], label: predator saturation}
  a2: {value: 0.1, label: top predator attack rate}
  b2: {value: 2, label: top predator saturation}
  d1: {value: 0.4, label: predator death rate}
  d2: {value: 0.01, label: top predator death rate}
equations:
  x: x*(1 - x) - a1*x*y/(1 + b1*x)
  y: a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y
  z: a2*y*z/(1 + b2*y) - d2*z
