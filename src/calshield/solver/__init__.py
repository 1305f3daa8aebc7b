"""Numerical methods: arrays in, arrays out.

Area is x = s/s_1, in units of what one protein shields. F_n(x) is the flux of growing
clusters that carry n proteins, per nucleus. They shield e_n = n^p, the level's `edge`, where p is
the `exponent`. For x > e_n,

    F_n' = −h_n F_n + h_(n−1) F_(n−1),      h_n = 1.5 K √x (1 + w √x / (x − e_n)).

K is `binding_rate`, the proteins bound while a shield's worth of mineral is added, and w is
`surface_ratio`, the surface length in units of √s_1. With a = 1.5 K w,

    h_n = (1.5 K √x + a) + a e_n / (x − e_n).

The first part is the same on every level. Its integral E is the `exposure`, and the solvers
work on the smooth G_n = F_n exp(E).
"""
