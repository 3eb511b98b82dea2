package kernels

// Reference implements every kernel in plain Go on one thread, summing in
// float64.
type Reference struct{}

// Name identifies the back end in results.
func (Reference) Name() string { return "reference" }
