package gpu

import "github.com/lionet-opt/lionet/kernels"

var (
	operationFeaturesKernel = kernel{"jobshop", "jobshop_operation_features"}
	meansKernel             = kernel{"jobshop", "jobshop_means"}
	messagesKernel          = kernel{"jobshop", "jobshop_messages"}
)

// runEncoder returns a buffer with the encoder's output for each operation.
func (c *call) runEncoder(encoder kernels.Network, p *packedShops, d deviceShops) address {
	rows, jobCount, machineCount := p.operationCount, len(p.jobs), len(p.machines)
	owners, byMachine := upload(c, p.owners), upload(c, p.byMachine)
	shopProfiles, machineProfiles := upload(c, p.shopProfiles), upload(c, p.machineProfiles)
	weights, width := upload(c, encoder.Parameters), kernels.OperationFeatures
	x := allocate[float32](c, rows*width)
	c.launch(operationFeaturesKernel, perThread(rows), x, d.shops, d.operations, p.isWide, d.jobs, owners, rows, shopProfiles, machineProfiles)
	for i, layer := range encoder.Layers {
		if i < len(encoder.Layers)-1 {
			means, messages := allocate[float32](c, (machineCount+jobCount)*width), allocate[float32](c, rows*layer.In)
			c.launch(meansKernel, perThread((machineCount+jobCount)*width),
				means, x, width, d.shops, d.operations, p.isWide, d.jobs, jobCount, machineProfiles, machineCount, byMachine)
			c.launch(messagesKernel, perThread(rows*width),
				messages, x, width, d.shops, d.operations, p.isWide, d.jobs, owners, rows, means, machineCount)
			c.pool.give(means)
			c.pool.give(x)
			x = messages
		}
		y := allocate[float32](c, rows*layer.Out)
		c.gemm(y, product{m: rows, n: layer.Out, k: layer.In, a: x, b: weights}, layer.In,
			epilogue{bias: weights.plusFloats(layer.In * layer.Out), relu: layer.ReLU})
		c.pool.give(x)
		x, width, weights = y, layer.Out, weights.plusFloats(layer.Size())
	}
	return x
}
