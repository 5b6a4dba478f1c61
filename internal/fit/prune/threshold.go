package prune

// kthLargest counts from 0, and reorders the numbers.
func kthLargest(numbers []float64, k int) float64 {
	for len(numbers) > 1 {
		pivot, i, j := numbers[len(numbers)/2], 0, len(numbers)-1
		for i <= j {
			for numbers[i] > pivot {
				i++
			}
			for numbers[j] < pivot {
				j--
			}
			if i <= j {
				numbers[i], numbers[j] = numbers[j], numbers[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			numbers = numbers[:j+1]
		case k >= i:
			numbers, k = numbers[i:], k-i
		default:
			return pivot
		}
	}
	return numbers[0]
}
