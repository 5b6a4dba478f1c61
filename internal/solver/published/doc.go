// Package published has the parts of the paper's own step: the smoothed penalty with its
// printed prox, the Newton system, L-BFGS, the step lengths and the batches.
//
// # Conventions
//
// The paper leaves these open. Those down to the sparse group are pyscsopt's, and the rest extend them.
//
//   - η is the norm of β∇g_s in the metric 1/h, where h has no β.
//   - H is h for Gauss-Newton if rows + outputs ≤ parameters, which is the paper's Woodbury case,
//     and otherwise β·h. Naming the Woodbury or the direct form chooses its H too. The system is
//     solved on its smaller side whatever H is, and by conjugate gradients if both are too large.
//   - M_φ is 2 for pseudo-Huber, as printed. Other kernels take their least constant.
//   - The 1-norm's thresholds are α·β·h.
//   - In a sparse group, β is rows × λ × L1Ratio, and β_G is the rest. The 1-norm's prox gives u,
//     and each weight is then scaled by 1 − α·β_G·ω·h/‖u‖.
//   - A 2-norm or a group is smoothed as a 1-norm, and its prox is the second half of that.
//   - Each edge of a fused penalty is smoothed as a 1-norm. The exact prox of a connected part takes its mean h.
//   - The prox projects on bounds. Bounds alone have β = 1.
//   - A free parameter keeps its h, with no slope and no threshold.
//   - Where g_s is straight, h is 0.01/μ in place of 0, since the step divides by it.
//   - L-BFGS stands for all of B + H, and starts as I.
//
// # Where we follow pyscsopt, though it is wrong
//
//   - Its thresholds are β·h, as the paper prints them: its prox divides by the metric, and is handed 1/h.
//   - Its two Gauss-Newton forms differ unless β = 1. Only the direct form multiplies h by β, and
//     the Woodbury form would have to scale its identity.
//   - Its h of a sparse group is not the diagonal of ∇²g_s. It has the dot product ‖φ_s′(x)‖² where
//     the chain rule has ω·φ_s′(xᵢ)².
//
// # Where we depart from pyscsopt
//
//   - It gives NaN for a sparse group from a zero start, where that h is 0. Ours is 0.01/μ.
//   - It leaves α out of a sparse group's first threshold. We do not, so the fixtures use α = 1.
//   - It rounds ω down, by storing it among integers. We do not, so the fixtures use groups of 4.
//   - Its α is 1/L, or 0.5 if no L is given. Ours is 1, as in the paper's experiments.
//   - Its l2 has the 1-norm's prox, and the value β‖x‖². Ours is the paper's 2-norm.
//   - Its pseudo-Huber slope on a box is 0 below and negative above. Ours is the true slope.
//   - Its Barzilai-Borwein rule gives yᵀy/sᵀy of the gradient, uncapped in the thresholds. That
//     estimates L, but is used as 1/L. Ours is [BarzilaiBorwein].
//   - Its line search pairs f or f + g with ∇f, though δ need not descend on either. Ours searches f + g_s.
//   - Its batch_size has no effect, and the Julia package does not scale a batch's loss. We do.
//   - It reports a step below 1e-10 as converged. We report small_step, below the paper's 1e-6.
//   - Its derivatives are in single precision, JAX's default. Ours are in double, and so are the fixtures.
package published
