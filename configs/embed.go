package configs

import "embed"

// Files holds the configs.
//
//go:embed *.yaml papers/*.yaml
var Files embed.FS
