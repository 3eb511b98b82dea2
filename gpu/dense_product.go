package gpu

var (
	productKernel      = kernel{"dense", "dense_product"}
	largeProductKernel = kernel{"dense", "dense_product_large"}
)

const smallTile, largeTile = 64, 128 // of those two kernels

// productStructure says which parts a product skips, as Structure does in dense_product.cuh.
type productStructure int32

const (
	// upperResult leaves the result below its diagonal alone. In a library, A must be the transpose of B.
	upperResult productStructure = 1 << iota
	// A triangular operand has zeros in the other triangle of each diagonal block of largeTile rows, and beta is 0.
	upperA
	upperB
	lowerB
)

// denseProduct is out = alpha·a·b + beta·out.
type denseProduct struct {
	out, a, b   view
	alpha, beta float64
	structure   productStructure
}

// diagonalBatch repeats a product count times, each step rows and columns after the previous one.
// The last result has lastColumns columns.
type diagonalBatch struct{ count, step, lastColumns int }

func (b diagonalBatch) getProduct(p denseProduct, index int) denseProduct {
	for _, v := range []*view{&p.out, &p.a, &p.b} {
		v.address += address(8 * index * b.step * (v.rowStep + v.columnStep))
	}
	if index == b.count-1 {
		p.out.columns, p.b.columns = b.lastColumns, b.lastColumns
		if p.structure == upperB {
			p.a.columns, p.b.rows = b.lastColumns, b.lastColumns
		}
	}
	return p
}

func (o denseOperation) multiply(p denseProduct) {
	o.multiplyBatch(p, diagonalBatch{count: 1, lastColumns: p.out.columns})
}

func (o denseOperation) multiplyBatch(p denseProduct, batch diagonalBatch) {
	if o.library == nil || min(p.out.rows, p.out.columns, p.a.columns) < o.minLibrarySize || !p.hasLibraryForm() {
		o.launchProduct(p, batch)
		return
	}
	for index := range batch.count {
		o.multiplyInLibrary(batch.getProduct(p, index))
	}
}

// launchProduct takes large tiles if they fit the shared memory and occupy every multiprocessor several times.
func (c denseCall) launchProduct(p denseProduct, batch diagonalBatch) {
	const minTilesPerMultiprocessor = 4
	const tileK = 16 // kTileK
	stageCount := 2  // kStageCount
	if c.major >= 8 {
		stageCount = 3
	}
	getShape := func(tile int) shape {
		return shape{
			blocks: ceilDiv(p.out.rows, tile) * ceilDiv(p.out.columns, tile), slices: batch.count,
			threads: 2 * tile, sharedBytes: stageCount * 2 * tileK * (tile + 1) * sizeOf[float64](),
		}
	}
	k, s := largeProductKernel, getShape(largeTile)
	minTileCount := minTilesPerMultiprocessor * c.multiprocessors
	if s.sharedBytes > c.maxSharedBytes || s.blocks*s.slices < minTileCount || min(p.out.rows, p.out.columns) <= smallTile {
		k, s = productKernel, getShape(smallTile)
	}
	c.launch(k, s, p.out.address, p.out.rowStep, p.a.address, p.a.rowStep, p.a.columnStep, p.b.address, p.b.rowStep, p.b.columnStep,
		int32(p.out.rows), int32(p.out.columns), int32(p.a.columns), p.alpha, p.beta, int32(p.structure), batch.step, int32(batch.lastColumns))
}
