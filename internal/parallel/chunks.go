package parallel

// ForChunks is [For] over consecutive ranges [first, end) of at most chunkLength indexes below n.
func ForChunks(threads, n, chunkLength int, body func(first, end int)) {
	For(threads, (n+chunkLength-1)/chunkLength, func(_, chunk int) {
		body(chunk*chunkLength, min((chunk+1)*chunkLength, n))
	})
}
