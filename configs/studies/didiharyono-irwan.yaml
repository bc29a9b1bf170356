title: Didiharyono and Irwan, Holling III with harvesting effort
description: The paper's equilibrium is reproduced. It is unstable, and its profit is negative.
model: holling3-effort
runs:
  - name: stability
    title: The equilibrium at the paper's efforts
    analyze:
    expect:
      some_equilibria:
        - state: {N1: 1.184103, N2: 0.167900}
          type: unstable focus
          polynomial: [1, -0.072669, 0.054870]
          outputs: {profit: -0.13153}
      verdicts: {global_stability: refuted}
  - name: figures-3-and-4
    title: From the paper's start the populations move out to a large cycle
    timeseries: {t_end: 600, log: true}
    expect:
      outcome: {kind: cycle, period: 158.483}
  - name: figures-1-and-2
    title: The approach to a stable equilibrium, which there is with no effort on the predator
    set: {E2: 0}
    timeseries:
    expect:
      outcome: {kind: equilibrium, state: {N1: sqrt(0.4*0.5/(1.2 - 0.5))}}
  - name: effort-on-prey
    title: The diagram in the effort on the prey
    continue: {param: E1, prove: true}
    expect:
      proof: proved
      points: [{type: H, at: 1.993373, criticality: supercritical}, {type: BP, at: 1.997632}, {type: BP, at: 2.000000}]
  - name: effort-on-predator
    title: The diagram in the effort on the predator
    continue: {param: E2, prove: true}
    expect:
      proof: proved
      points: [{type: H, at: 0.255736, criticality: supercritical}]
  - name: best-stable
    title: The greatest profit at a stable equilibrium
    optimize: {maximize: profit, over: [E1, E2]}
    expect:
      optimum: {value: 0.432412, parameters: {E1: 1.980233, E2: 1.700000}, supremum: stability}
  - name: best-of-all
    title: The greatest profit at any equilibrium with both species
    optimize: {maximize: profit, over: [E1, E2], require: exists}
    expect:
      optimum: {value: 1.331549, parameters: {E1: 0.000000, E2: 1.700000}, stable: false}
