// Package configs holds runnable pipelines, which lionet examples lists. Each
// starts with a comment line that describes it.
package configs
