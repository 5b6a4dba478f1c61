package adamw

func zeroed(buffer []float32, n int) []float32 { return append(buffer[:0], make([]float32, n)...) }

func sequence[T int | int32](n int) []T {
	numbers := make([]T, n)
	for i := range numbers {
		numbers[i] = T(i)
	}
	return numbers
}
