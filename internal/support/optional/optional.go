package optional

// Or returns *p, or defaultValue if p is nil.
func Or[T any](p *T, defaultValue T) T {
	if p == nil {
		return defaultValue
	}
	return *p
}

// NilIfZero returns nil if value is the zero value, and otherwise a pointer to it.
func NilIfZero[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
