package parallel

import "context"

// Abandonable returns what f does, or the error of ctx as soon as that ends. f then
// runs on unheeded, so it must change nothing that it shares. It serves the long
// dense kernels, which take no context; order is that of their matrices.
func Abandonable[T any](ctx context.Context, order int, f func() T) (T, error) {
	const quick = 400
	if order <= quick || ctx.Done() == nil {
		return f(), nil
	}
	done, failed := make(chan T, 1), make(chan any, 1)
	go func() {
		defer func() {
			if r := recover(); r != nil {
				failed <- r
			}
		}()
		done <- f()
	}()
	var none T
	select {
	case result := <-done:
		return result, nil
	case r := <-failed:
		panic(r)
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
