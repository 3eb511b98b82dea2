package examples

import "embed"

// Files holds this whole folder, which lionet examples writes out but for its Go files.
//
//go:embed *.*
var Files embed.FS
