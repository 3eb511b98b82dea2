package store

import (
	"io/fs"
	"os"
	"path/filepath"
)

// GetUmask returns the permissions to withhold from what is derived from a file of the given
// mode: all those of the group, or of others, if they cannot read it.
func GetUmask(mode fs.FileMode) (umask fs.FileMode) {
	if mode&0o040 == 0 {
		umask |= 0o070
	}
	if mode&0o004 == 0 {
		umask |= 0o007
	}
	return umask
}

// ReadUmask is [GetUmask] of the file at path, or 0 if there is none.
func ReadUmask(path string) fs.FileMode {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return GetUmask(info.Mode())
}

// restrictFile removes the folder's umask from the permissions of a file that exists already.
func (f *Folder) restrictFile(path string) {
	if f.umask == 0 {
		return
	}
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink == 0 && info.Mode()&f.umask != 0 {
		_ = os.Chmod(path, info.Mode()&^f.umask) // it fails for another user's file, which this process cannot protect
	}
}

// RestrictResult makes the files of a reused result as private as its inputs are now.
func (f *Folder) RestrictResult(r *Result) {
	f.restrictFile(f.resultPath(r))
	for _, file := range r.Written {
		f.restrictFile(filepath.Join(f.unitDir(r), file.Name))
	}
}

// PrepareWorkspace returns the directory of a unit. If the inputs are private it creates
// that, equally private, since the files that a task writes there itself have default permissions.
func (f *Folder) PrepareWorkspace(r *Result) string {
	if f.umask != 0 && os.MkdirAll(f.unitDir(r), 0o777) == nil { // otherwise the task's first write fails
		f.restrictFile(f.unitDir(r))
	}
	return f.unitDir(r)
}
