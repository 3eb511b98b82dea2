package tasks

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/lionet-opt/lionet/internal/basketsim"
	"github.com/lionet-opt/lionet/pipelines"
)

type basketsGenerateParams struct {
	Orders   int     `param:"orders" default:"10000" min:"1" max:"10000000" help:"The number of orders."`
	Products int     `param:"products" default:"169" min:"2" max:"1000000" help:"The products on offer."`
	Families int     `param:"families" default:"20" min:"1" max:"1000000" help:"The families of products that are bought together."`
	Size     float64 `param:"size" default:"4.4" min:"1" max:"50" help:"About the mean number of products in an order."`
	Affinity float64 `param:"affinity" default:"0.5" min:"0" max:"1" help:"The probability that a product comes from the family that the order is at."`
	Skew     float64 `param:"skew" default:"1" min:"0" max:"3" help:"The product of rank r sells as r + 5 to the power of minus this."`
	Format   string  `param:"format" default:"baskets" enum:"baskets,table" help:"A basket on each line, or a table of order and product."`
}

func init() {
	pipelines.Register(pipelines.Task[basketsGenerateParams]{
		Name:     "baskets.generate",
		Summary:  "Write the orders of an imaginary shop",
		Help:     "An order starts at a family, and turns to another with probability 0.15 after each product. A larger number of orders only adds orders.",
		Examples: []string{"lionet baskets generate --orders 1000000 --products 20000 --families 500 --out large"},
		Metrics:  []pipelines.Metric{{Name: "orders", Help: "The number of orders."}, {Name: "lines", Help: "The products in all of them."}},
		Files:    []pipelines.Output{{Name: "orders", Help: "The orders, as CSV."}},
		Validate: func(p *basketsGenerateParams, _ func(string) bool) error {
			if p.Families > p.Products {
				return fmt.Errorf("%d families are more than the %d products; lower families", p.Families, p.Products)
			}
			return nil
		},
		Run: func(ctx context.Context, u *pipelines.Unit, p *basketsGenerateParams) error {
			return u.WriteFile("orders", "orders.csv", func(w io.Writer) error { return p.write(ctx, u, w) })
		},
	})
}

func (p *basketsGenerateParams) write(ctx context.Context, u *pipelines.Unit, w io.Writer) error {
	shop := basketsim.Shop{Products: p.Products, Families: p.Families, Size: p.Size, Affinity: p.Affinity, Skew: p.Skew}
	if p.Format == "table" {
		fmt.Fprintln(w, "order,product")
	}
	orders, lines := 0, 0
	for order := range shop.Orders(p.Orders, u.Seed()) {
		if orders, lines = orders+1, lines+len(order); ctx.Err() != nil {
			return ctx.Err()
		}
		if p.Format == "baskets" {
			fmt.Fprintln(w, strings.Join(order, ","))
			continue
		}
		for _, product := range order {
			fmt.Fprintf(w, "%d,%s\n", orders, product)
		}
	}
	u.Set("orders", orders)
	u.Set("lines", lines)
	return nil
}
