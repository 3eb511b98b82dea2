package pipelines

// Workspace is where a unit may keep a record that a checkpoint does not suit: one
// that grows line by line, or that must outlive a change of parameters.
type Workspace struct {
	// Dir is the unit's folder, which may not exist yet. The engine leaves alone
	// what it did not write there.
	Dir string
	// Key changes with the unit's task, parameters, seed, input contents and build.
	Key string
	// Forced says that the user asked to start anew.
	Forced bool
}

// Workspace returns that of the unit.
func (u *Unit) Workspace() Workspace {
	r := u.entry.result
	return Workspace{u.batch.runner.folder.PrepareWorkspace(r), r.Key, u.entry.forced && u.batch.fallback == ""}
}
