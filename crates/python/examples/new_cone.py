"""A cone of your own, from its product alone: Hermitian matrices that commute with time reversal.

They are the 2n × 2n complex matrices with J X̄ = X J. Each eigenvalue comes twice, by Kramers' theorem, and the
algebra counts it once.
"""

import numpy as np

import symcone


class Kramers(symcone.Algebra):
    def __init__(self, n):
        self.n = n
        self.dim = n * (2 * n - 1)
        # An orthonormal basis for tr(XY)/2, from the projections of all Hermitian matrices.
        hermitian = symcone.ComplexHermitian(2 * n)
        projections = [hermitian.pack(self.symmetrized(hermitian.unpack(unit))) for unit in np.eye(4 * n * n)]
        vectors = np.linalg.eigh(projections)[1][:, -self.dim :]
        self._basis = np.array([np.sqrt(2) * hermitian.unpack(vector) for vector in vectors.T])

    def symmetrized(self, matrix):
        j = np.kron([[0, 1], [-1, 0]], np.eye(self.n))
        return (matrix + j @ matrix.conj() @ j.T) / 2

    def pack(self, matrix):
        return np.einsum("kij,ji->k", self._basis, matrix).real / 2

    def product(self, x, y):
        return self.pack(np.einsum("k,kij->ij", x, self._basis) @ np.einsum("k,kij->ij", y, self._basis))


cone = Kramers(2)
symcone.laws.check(cone)

# The ground state of a Hamiltonian with that symmetry.
noise = np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j]
hamiltonian = cone.symmetrized(noise + noise.conj().T)
problem = symcone.Problem(cone.pack(hamiltonian), [cone.identity()], [1], [symcone.Zero(1)], variables=[cone])
solution = symcone.solve(problem)
print(problem, solution, sep="\n")
assert solution.status == "optimal"
assert abs(solution.primal_objective - np.linalg.eigvalsh(hamiltonian)[0]) < 1e-7
