package tensorfile

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
)

// Describe returns the metadata of a fitted model: its description as JSON, a text that
// its user attaches, and a checksum of both.
func Describe(description any, attachment string) (map[string]string, error) {
	text, err := json.Marshal(description)
	metadata := map[string]string{"model": string(text), "attachment": attachment}
	metadata["text_crc32"] = textChecksum(metadata)
	return metadata, err
}

// Description is the inverse of [Describe]. It fills in description, and reports whether
// the texts are intact.
func (f File) Description(description any) (attachment string, intact bool) {
	if stored, ok := f.Metadata["text_crc32"]; ok && stored != textChecksum(f.Metadata) {
		return "", false
	}
	return f.Metadata["attachment"], json.Unmarshal([]byte(f.Metadata["model"]), description) == nil
}

func textChecksum(metadata map[string]string) string {
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(metadata["model"]+metadata["attachment"])))
}
