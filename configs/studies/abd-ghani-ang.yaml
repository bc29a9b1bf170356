title: Abd Ghani and Ang (2024), Holling II with harvesting
description: The paper's diagrams, time series and equilibria. Its printed points all hold.
model: holling2-harvest
runs:
  - name: figure-1
    title: The diagram in the predator harvest
    continue: {param: mu, prove: true}
    expect:
      proof: proved
      points:
        - {type: H, at: 3.00000000, criticality: supercritical}
        - {type: BP, at: 23.00000000, kind: transcritical, invader: Y}
      regions:
        - {to: 3.0000, description: no stable equilibrium}
        - {to: 23.0000, description: coexistence}
        - {to: 35.0000, description: predator extinct}
  - name: figure-2
    title: The diagram in the carrying capacity
    continue: {param: k, prove: true}
    expect:
      proof: proved
      points: [{type: H, at: 2.00112350}, {type: H, at: 18.27734699}, {type: BP, at: 20.27847049}]
  - name: figures-3-to-5
    title: Time series at low, moderate and high harvest
    timeseries: {vary: {mu: [1.5, 12, 35]}}
    expect:
      outcomes:
        - {kind: cycle, period: 2.954749}
        - {kind: equilibrium, state: {X: 0.2096774, Y: 2.770}}
        - {kind: equilibrium, state: {X: 0.600000, Y: 0.000000}}
  - name: figures-6-to-9
    title: Time series at four carrying capacities
    timeseries: {vary: {k: [1.6, 10, 19, 21]}}
    expect:
      outcomes:
        - {kind: equilibrium, state: {X: 0.0491518, Y: 2.970842}}
        - {kind: cycle, period: 5.590787}
        - {kind: equilibrium, state: {X: 0.3395428, Y: 9.703741}}
        - {kind: equilibrium, state: {X: 0.600000, Y: 0.000000}}
  - name: stability
    title: The three equilibria, in closed form
    analyze:
    expect:
      equilibria:
        - {state: {X: 0.000000, Y: 0.000000}, type: saddle, eigenvalues: [[3.000000, 0.000000], [-4.010000, 0.000000]]}
        - {state: {X: 0.600000, Y: 0.000000}, type: saddle}
        - {state: {X: (1 + 3.01)/(88 - 2 - 2*3.01)}, type: stable focus}
  - name: oscillations
    title: The cycles between the two Hopf points, which the paper describes in words
    continue: {param: k, cycles: true, at: [10], prove: true}
    expect:
      proof: proved
      cycles_at: [{at: 10.0, period: 5.590787, stable: true, min: {X: 5.151e-4, Y: 6.714e-3}}]
