package main

import "testing"

func TestThePenaltyFindsTheOrder(t *testing.T) {
	for seed := range uint64(3) {
		if states, relativeError, err := identify(seed); err != nil || states != 2 || relativeError > 0.05 {
			t.Errorf("seed %d: %d states, a relative error of %v, and %v", seed, states, relativeError, err)
		}
	}
}
