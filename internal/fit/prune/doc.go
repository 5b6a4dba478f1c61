// Package prune chooses the weights, inputs and units that a net keeps within a budget.
//
// It is the optimal brain surgeon of Hassibi and Stork. Under the curvature H, taking away the weights
// S costs ½·xₛᵀ([H⁻¹]ₛₛ)⁻¹xₛ once the others have moved to make up for them. The cheapest go first. H is
// one matrix where that is affordable, and otherwise a block for each unit, or a diagonal. For a large
// net that is already trained, the blocks come from Kronecker factors.
package prune
