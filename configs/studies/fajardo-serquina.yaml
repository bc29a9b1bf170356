title: Fajardo and Serquiña, a refuge and constant-rate harvesting
description: In the scaled variables of the paper's system (4).
model: refuge-constant-harvest-scaled
runs:
  - name: illustration-1
    title: The equilibrium at Hq = 0.01 and Hp = 0.02
    analyze:
    expect:
      equilibria:
        - state: {x: 1.789208466, y: 0.596402822, z: 3.72660769}
          kind_3d: spiral node
          polynomial: [1, 3.538586, 0.353757, 0.213292]
      verdicts: {positivity: refuted}
  - name: figure-3-2
    timeseries: {t_end: 300}
    expect:
      outcome: {kind: equilibrium, state: {x: 1.789, y: 0.596, z: 3.727}}
  - name: figure-3-3
    phase:
  - name: illustration-2
    title: The equilibrium at Hq = 0.2 and Hp = 0.3
    set: &heavy {Hq: 0.2, Hp: 0.3}
    equilibria: {prove: true}
    expect:
      proof: proved
      equilibria:
        - state: {x: 2.413517522, y: 0.804505841, z: 3.637726269}
          kind_3d: spiral saddle index 2
          polynomial: [1, 3.096118, -0.017373, 0.240279]
  - name: figure-3-4
    title: The oscillation grows until the predator is gone
    set: *heavy
    timeseries: {initial: {x: 2.5, y: 0.9, z: 3.7}}
    expect:
      outcome: {kind: collapse, variable: z, time: 205.965}
  - name: figure-3-5
    set: *heavy
    phase: {initial: {x: 2.5, y: 0.9, z: 3.7}}
  - name: loss-of-stability
    title: Stability is lost where b1 b2 = b3, before b2 reaches zero
    continue: {param: Hp, prove: true}
    expect:
      proof: proved
      points: [{type: H, at: 0.386355966, criticality: subcritical}]
