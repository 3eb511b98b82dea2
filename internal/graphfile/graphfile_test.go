package graphfile

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lionet-opt/lionet/internal/benchdata"
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/graph"
)

// describe lists the vertices, with any weights, and then the edges, sorted.
func describe(p *Problem) string {
	var vertices, edges []string
	for v := range p.Vertices {
		if vertices = append(vertices, p.VertexName(v)); p.Weights != nil {
			vertices[v] += fmt.Sprint("=", p.Weights[v])
		}
	}
	for _, e := range p.Edges {
		text := p.VertexName(int(e.From)) + "-" + p.VertexName(int(e.To))
		if e.Weight != 1 {
			text += fmt.Sprint("=", e.Weight)
		}
		edges = append(edges, text)
	}
	slices.Sort(edges)
	return strings.Join(vertices, " ") + " | " + strings.Join(edges, " ")
}

type sample struct {
	file, text, want string
	Options
}

const (
	path3    = "1 2 3 | 1-2 2-3"
	weighted = "1 2 3 | 1-2=5 2-3=7"
	named    = "a b c | a-b b-c"

	chain         = "a b c d | a-b b-c=2 c-d=3"
	numberedChain = "1 2 3 4 | 1-2 2-3=2 3-4=3"
)

var good = []sample{
	{file: "g.d", text: "p g 3 3\na 1 2 2 9\na 1 2 3 9\na 2 3 7 9\n", want: weighted},
	{file: "g.csv", text: "z\na,b\nb,c\n", want: "z a b c | a-b b-c", Options: Options{Table: table.Options{Header: "no"}}},
	{file: "g.csv", text: "from,to,cost\n1,2,5\n1 Total,,5\n2,3,7\n,Summe,12\n", want: weighted},
	{file: "g.csv", text: "#a,#b\n#b,#c\n", want: "#a #b #c | #a-#b #b-#c"},
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 -9\n2 1 5\n3 2 7.0\n3 1 0\n", want: weighted},
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate integer general\n3 3 3\n1 2 2\n2 1 3\n2 3 7\n", want: weighted},
	{file: "g.csv", text: "row,col,value\n1,2,5\n2,3,7\n", want: weighted},
	{file: "g.csv", text: "1,Up,2\n2,Jaws,3\n", want: "1 Up 2 Jaws | 1-Up=2 2-Jaws=3"},
	{file: "g.csv", text: "node-1,node-2\nnode-2,node-3\n", want: "node-1 node-2 node-3 | node-1-node-2 node-2-node-3"},
	{file: "g.csv", text: "a1,a2,5\nb1,b2,3\n", want: "a1 a2 b1 b2 | a1-a2=5 b1-b2=3"},
	{file: "g.csv", text: "a,b,2\nStart A,End A,3\n", want: "a b Start A End A | Start A-End A=3 a-b=2"},
	{file: "g.graph", text: "3 2\n2\n1 3\n2\n", want: path3},
	{file: "G3.02", text: "% a path\r\n\r\n3 2 000\r\n 2\r\n% its middle\r\n3\t1 \r\n2", want: path3},
	{file: "g", text: "5 2\n\n3\n2 4\n3\n\n\n\n", want: "1 2 3 4 5 | 2-3 3-4"},
	{file: "g", text: "4 2\n2\n1 3\n2\n", want: "1 2 3 4 | 1-2 2-3"},
	{file: "g", text: "2 0\n\n\n", want: "1 2 | "},
	{file: "g", text: "3 3\n2 3\n1 3\n1 2\n", want: "1 2 3 | 1-2 1-3 2-3"},
	{file: "g", text: "4 3\n2 3\n1 3\n1 2\n\n", want: "1 2 3 4 | 1-2 1-3 2-3"},
	{file: "g", text: "3 2\n1 2\n1 3\n2\n", want: path3},
	{file: "g", text: "3 2 1\n2 5\n1 5 3 7\n2 7\n", want: weighted},
	{file: "g", text: "3 2 10\n4 2\n0 1 3\n6 2\n", want: "1=4 2=0 3=6 | 1-2 2-3"},
	{file: "g", text: "3 3 010\n4 2 3\n5 1 3\n6 1 2\n", want: "1=4 2=5 3=6 | 1-2 1-3 2-3"},
	{file: "g", text: "3 2 011 1\n4 2 5\n5 1 5 3 7\n6 2 7\n", want: "1=4 2=5 3=6 | 1-2=5 2-3=7"},
	{file: "g", text: "3 2 100\n9 2\n9 1 3\n9 2\n", want: path3},
	{file: "g", text: "3 2 101\n9 2 5\n9 1 5 3 7\n9 2 7\n", want: weighted},
	{file: "g", text: "2 1 110\n9 4 2\n9 5 1\n", want: "1=4 2=5 | 1-2"},
	{file: "g", text: "2 1 111 2\n9 4 6 2 3\n9 5 7 1 3\n", want: "1=6 2=7 | 1-2=3", Options: Options{Constraint: 2}},
	{file: "g.txt", text: "1 2\n2 3\n", want: path3},
	{file: "g.txt", text: "2 1\n3 2\n2 3\n3 3\n", want: path3},
	{file: "g.txt", text: "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", want: path3},
	{file: "g.txt", text: "% sym posweighted\n% 2 3 3\n1 2 5 99\n2 3 7 99\n", want: weighted, Options: Options{Exclude: []string{"4"}}},
	{file: "g.txt", text: "Roads in 2024\n1 2\n2 3\n", want: path3},
	{file: "g.txt", text: "4 2\n1 2 5\n2 3 7\n", want: "1 2 3 4 | 1-2=5 2-3=7"},
	{file: "g.txt", text: "1 2 {'weight': 5}\n2 3 {'kind': 'x', 'weight': 7}\n", want: weighted, Options: Options{Exclude: []string{"kind"}}},
	{file: "g.txt", text: "a b {}\nb c {}\n", want: named},
	{file: "g.txt", text: "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n", want: path3},
	{file: "g.graph", text: "1 2\n2 3\n", want: path3, Options: Options{Format: "edges"}},
	{file: "g.csv", text: "10,9\n9,0\n5000000000\n", want: "0 9 10 5000000000 | 0-9 9-10"},
	{file: "g.csv", text: "7,007\n007,7.1\n", want: "7 007 7.1 | 007-7.1 7-007"},
	{file: "g.csv", text: "a,b\nb,c\n", want: named},
	{file: "g.csv", text: "Our links\na,b\nb,c\n", want: named},
	{file: "g.csv", text: "u,v,w\nu,a,2\n", want: "u a | u-a=2"},
	{file: "g.csv", text: "from,to,cost\n,,km\n1,2,5\n2,3,7\nTotal,,12\n", want: weighted},
	{file: "g.csv", text: ",a,b,Total\na,0,1,5\nb,1,0,0\nTotal,5,0,0\n", want: "a b Total | a-Total=5 a-b", Options: Options{Table: table.Options{Totals: "keep"}}},
	{file: "g.csv", text: "u,v\nv,w\n", want: "u v w | u-v v-w"},
	{file: "g.csv", text: "u,v\na,b\nb,c\n", want: named},
	{file: "g.csv", text: "source,target\nsource,a\na,target\n", want: "source a target | a-target source-a"},
	{file: "g.csv", text: "a,1\nb,1\n1,2\n", want: "a 1 b 2 | 1-2 1-b a-1"},
	{file: "g.csv", text: "\ufeffLinks\n\nNode 1,Node 2\n\"a\",b\nb,c\n", want: named},
	{file: "g.csv", text: "here,there\n1,2\n2,3\n", want: path3},
	{file: "g.csv", text: "here,there\na,b\nb,c\n", want: named, Options: Options{Table: table.Options{Header: "yes"}}},
	{file: "g.csv", text: "here;there;km\na;b;1,5\nb;c;2\n", want: "a b c | a-b=1.5 b-c=2"},
	{file: "g.csv", text: ",here,there,km\n0,1,2,5\n1,2,3,7\n", want: weighted},
	{file: "g.csv", text: "Id,Target,Source,Type,Weight\n0,2,1,Undirected,5\n1,3,2,Undirected,7\n", want: weighted},
	{file: "g.csv", text: "k,p,q,r\n5,1,2,0\n7,2,3,0\n", want: weighted, Options: Options{Columns: []string{"P", "q", "1"}}},
	{file: "g.csv", text: "1,2,5\n2,1,5\n2,3,7\n", want: weighted},
	{file: "g.csv", text: "1,2,2\n2,1,3\n2,3,7\n", want: weighted},
	{file: "g.csv", text: "1,2,2\n2,1,5\n2,3,7\n", want: weighted, Options: Options{Repeats: "max"}},
	{file: "g.csv", text: "1,2\n2,1\n2,3\n", want: "1 2 3 | 1-2=2 2-3", Options: Options{Repeats: "sum"}},
	{file: "g", text: "3 2 % a path\n2\n1 3\n2\n", want: path3},
	{file: "g.txt", text: "1 2\n2 3\n4\n", want: "1 2 3 4 | 1-2 2-3"},
	{file: "g.txt", text: "7 8\n9\n8 6\n", want: "6 7 8 9 | 6-8 7-8"},
	{file: "g.txt", text: "3 3\n1 2\n1 3\n2 3\n", want: "1 2 3 | 1-2 1-3 2-3"},
	{file: "g.txt", text: "3 3\n2 0\n0 1\n1 2\n", want: "0 1 2 | 0-1 0-2 1-2"},
	{file: "g.txt", text: "4\n0 1\n1 2\n", want: "0 1 2 3 | 0-1 1-2"},
	{file: "g.txt", text: "3\n2\n1 2\n2 3\n", want: path3},
	{file: "g.txt", text: "0 5 0 0\n5 0 7 0\n0 7 0 0\n0 0 0 0\n", want: "1 2 3 4 | 1-2=5 2-3=7"},
	{file: "g.csv", text: "a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,0\n0,0,0,0\n", want: "a b c d | a-b b-c"},
	{file: "g.csv", text: ";a;b;c\na;-;1,5;\nb;;-;2\nc;;;-\n", want: "a b c | a-b=1.5 b-c=2"},
	{file: "g.csv", text: "Flows\nsite,C,A,B,Total\na,0,0,1,1\nb,1,1,0,2\nc,0,0,1,1\nTotal,1,1,2,4\n", want: named},
	{file: "g.txt", text: "a b c d\na 0 1 0 0\nb 1 0 1 0\nc 0 1 0 0\nd 0 0 0 0\n", want: "a b c d | a-b b-c"},
	{file: "g.txt", text: "1 2 5 9\n2 3 7 9\n2 1 5 9\n3 2 7 9\n", want: weighted, Options: Options{Columns: []string{"1", "2", "3"}}},
	{file: "g.csv", text: "a,b,c,d,name\n0,1,0,0,a\n1,0,2,0,b\n0,2,0,3,c\n0,0,3,0,d\n", want: chain},
	{file: "g.csv", text: ",name,a,b,c,d,note\n0,a,0,1,0,0,hub\n1,b,1,0,2,0\n2,c,0,2,0,3\n3,d,0,0,3,0\n", want: chain},
	{file: "g.csv", text: "a,0,1,0,0\nb,1,0,2,0\nc,0,2,0,3\nd,0,0,3,0\n", want: chain},
	{file: "g.csv", text: "0,1,0,0,a\n1,0,2,0,b\n0,2,0,3,c\n0,0,3,0,d\n", want: chain},
	{file: "g.csv", text: "a,b,c,d\nNA,1,NA,NA\n1,NA,2,NA\nNA,2,NA,3\nNA,NA,3,NA\n", want: chain},
	{file: "g.csv", text: ",a,b,c,d,All\na,0,1,0,0,1\nb,1,0,2,0,3\nc,0,2,0,3,5\nd,0,0,3,0,3\nAll,1,3,5,3,12\n", want: chain},
	{file: "g.csv", text: "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,1,0,0\n\"2\",1,0,2,0\n\"3\",0,2,0,3\n\"4\",0,0,3,0\n", want: numberedChain},
	{file: "g.csv", text: ",1,2,3,4\n1,0,1,0,0\n2,1,0,2,0\n3,0,2,0,3\n4,0,0,3,0\n", want: numberedChain},
	{file: "g.csv", text: "1,2,3,4\n0,1,0,0\n1,0,2,0\n0,2,0,3\n0,0,3,0\n", want: numberedChain},
	{file: "g.csv", text: ",1,,\n1,,2,\n,2,,3\n,,3,\n", want: numberedChain},
	{file: "g.csv", text: "Links\n9,1,0,0\n1,9,2,0\n0,2,9,3\n0,0,3,9\n", want: numberedChain},
	{file: "g.txt", text: "# adjacency\n0.0e+00 1.0e+00 0 0\n1.0e+00 0 2 0\n0 2 0 3\n0 0 3 0\n", want: numberedChain},
	{file: "g.csv", text: ",5,9,4\n5,,,\n9,,,3\n4,,3,\n", want: "1 2 3 4 | 1-2=5 1-3=9 1-4=4 3-4=3"},
	{file: "g.csv", text: "0,5,0\n5,0,7\n0,7,0\n", want: weighted},
	{file: "g.csv", text: "0,1,0\n0,0,1\n0,0,0\n", want: path3},
	{file: "g.txt", text: "\"from\" \"to\" \"weight\"\n\"1\" \"a\" \"b\" 1\n\"2\" \"b\" \"c\" 2\n\"3\" \"c\" \"d\" 3\n", want: chain},
	{file: "g.csv", text: "0,1,2\na,b,1\nb,c,2\nc,d,3\n", want: chain},
	{file: "g.csv", text: "id,start time,end time,from station,to station,count\n7,1,2,a,b,1\n8,1,2,b,c,2\n9,1,2,c,d,3\n", want: chain, Options: Options{Exclude: []string{"start time", "end time"}}},
	{file: "g.csv", text: ":TYPE,:START_ID,:END_ID,weight:float\nK,a,b,1\nK,b,c,2\nK,c,d,3\n", want: chain},
	{file: "g.csv", text: "Von;Nach\na;b\nb;c\n", want: named},
	{file: "g.csv", text: "\"V1\",\"V2\"\na,b\nb,c\n", want: named},
	{file: "g.csv", text: "n1,n2\nn2,n3\n", want: "n1 n2 n3 | n1-n2 n2-n3"},
	{file: "g.csv", text: ",0,1\n0,1,2\n1,2,3\n", want: path3},
	{file: "g.csv", text: "edge_id,a,b\n7,1,2\n8,2,3\n", want: path3},
	{file: "g.txt", text: " src | dst\n-----+-----\n 1   | 2\n 2   | 3\n(2 rows)\n", want: path3},
	{file: "g.txt", text: "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'weight': 2}\n", want: "(0, 0) (0, 1) (1, 1) | (0, 0)-(0, 1) (0, 1)-(1, 1)=2"},
	{file: "g.csv", text: "from,to\n\"=\"\"007\"\"\",a b\n007,a\u00a0b\n", want: "007 a b | 007-a b"},
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 3\n1 1 4\n2 1 -1\n3 2 -2\n", want: path3, Options: Options{Exclude: []string{"value"}}},
	{file: "g.col", text: "c a path\np edge 3 2\ne 1 2\nc\ne 3 2\n", want: path3},
}

var bad = []sample{
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -1\n", want: "g.mtx:3: the value is -1"},
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate complex general\n2 2 1\n2 1 1 1\n", want: "--exclude value"},
	{file: "g.gr", text: "p sp 2 1\na 1 2 0 5 7\n", want: "g.gr:2: the line has several values"},
	{file: "g.txt", text: "a b {'cost': 5}\n", want: "--exclude 'cost'"},
	{file: "g.txt", text: "1 -> 2\n2 -> 3\n", want: `"->" is not a vertex`},
	{file: "g.txt", text: "# Nodes: 3 Edges: 2\n1 2\n", want: "g.txt:1: the comment declares 2 edges"},
	{file: "g.csv", text: "from,to,year\na,b,1999\n", want: "--exclude 'year'"},
	{file: "g.csv", text: "from,to,cost,must stay\na,b,1,yes\n", want: "--exclude 'must stay'"},
	{file: "g.csv", text: "1,2,1082040961\n2,3,1082155839\n", want: "weights or Unix times"},
	{file: "g.csv", text: "from,to,cost\na,b,5\na,b,5\n", want: "set --repeats sum"},
	{file: "g.csv", text: "from,to,cost\na,b,$5\nb,c,€5\n", want: "convert it to one unit"},
	{file: "g.csv", text: "Links\na,b\nb,c\n", want: `"Links" occurs only here`},
	{file: "g", text: "3 2\n2\n1 3\n\n", want: "g:3: the adjacency list is asymmetric: vertex 2 lists 3, which does not list it"},
	{file: "g", text: "3 2\n2\n1\n%\n2\n", want: "g:5: the adjacency list is asymmetric: vertex 3 lists 2"},
	{file: "g.graph", text: "2 1 1\n2 5\n1 6\n", want: "g.graph:3: the weights are asymmetric"},
	{file: "g", text: "5 4\n2\n1 3\n2 4\n", want: "g:4: the file ends after 3 of its 5 vertices"},
	{file: "g", text: "40000000 0\n", want: "ends after 0 of its 40000000"},
	{file: "g", text: "3 4\n2\n1 3\n2\n", want: "g:1: the header has 4 edges, but the lists hold 2"},
	{file: "g", text: "3 2\n2\n\n1 3\n2\n", want: "g:5: the header has 3 vertices, but more lines"},
	{file: "g", text: "3 2\n1\n0 2\n1\n", want: `g:3: a neighbour is "0", but must be from 1 to 3`},
	{file: "g", text: "3 2\n2\n1 x\n2\n", want: `g:3: a neighbour is "x"`},
	{file: "g", text: "3 3\n2 2\n1 1 3\n2\n", want: "g:2: vertex 1 lists 2 twice"},
	{file: "g", text: "3 2 1\n2 5\n1 5 3\n2 7\n", want: "g:3: the last neighbour's edge weight is missing"},
	{file: "g", text: "3 2 2\n2\n1 3\n2\n", want: "the format code"},
	{file: "g.graph", text: "2 1 10 2\n1 1 2\n1 1 1\n", want: "--constraint 1"},
	{file: "g.graph", text: "99999999999 1\n", want: "the number of vertices"},
	{file: "g.csv", text: "here,there\na,b\nb,c\n", want: "set --header yes or --header no"},
	{file: "g.csv", text: "from,to\n", want: "no edges"},
	{file: "g.csv", text: "a,a\n", want: "at least 2 vertices"},
	{file: "g.csv", text: "a,b,1\nb,c,-2\n", want: `g.csv:2: column 3: the weight is "-2"`},
	{file: "g.csv", text: "a,b,1\nb,c,x\n", want: `g.csv:2: column 3: "x" is not a number`},
	{file: "g.csv", text: "a,b,1\nb,c\n", want: `g.csv:2: column 3: the weight is ""`},
	{file: "g.csv", text: "a,b\n,b\n", want: "g.csv:2: column 1"},
	{file: "g.csv", text: "a,b\nb,c\nc,", want: `g.csv:3: column 1: the file ends`},
	{file: "g.csv", text: "from,to\na,b\nb,c,d\n", want: "g.csv:3: the row has 3 cells"},
	{file: "g.txt", text: "Rome Oslo\nOslo New York\n", want: "quote names that have spaces"},
	{file: "g.csv", text: "from,to\na,b\n", want: `no column "too"`, Options: Options{Columns: []string{"from", "too"}}},
	{file: "g.mtx", text: "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", want: `truncated`},
	{file: "g", text: "3 3\n2 3\n1 3\n1", want: "is the last line truncated?"},
	{file: "g.txt", text: "1 2 3\n2 3 4\n3 4", want: `--format edges`},
	{file: "g.txt", text: "1 2\n2 3\n3", want: `g.txt:3: column 1: the file ends`},
	{file: "g.txt", text: "4 6\n1 2\n2 3\n", want: `declares 4 vertices and 6 edges, but 2 rows follow`},
	{file: "g.txt", text: "4 6\n1 2 1\n1 3 1\n1 4 1\n2 3 1\n2 4 1\n", want: "but 5 rows follow"},
	{file: "g.csv", text: ",a,b,c\na,0,1,0\nb,1,0,x\nc,0,1,0\n", want: `g.csv:3: column "c": "x"`},
	{file: "g.csv", text: ",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,0\n", want: `is the adjacency matrix truncated?`},
	{file: "g.csv", text: "0,1,0,0\n1,0,1,0\n0,1,0,0\n", want: `"column 4"`},
	{file: "g.csv", text: "1,2,3,4\n2,1,3\n3,1,2,4\n4,1,3\n", want: `"column 4"`},
	{file: "g.csv", text: "from,to\n4.00638E+12,5\n", want: `is a long number`},
	{file: "g.txt", text: "[(1, 2), (2, 3)]\n", want: `"column 4"`},
	{file: "g.gml", text: "graph [\n node [\n id 0\n", want: `unsupported format`},
	{file: "g.json", text: `{"links":[{"source":1,"target":2}]}`, want: `unsupported format`},
	{file: "g.net", text: "*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", want: `unsupported format`},
	{file: "g.txt", text: "1: 2 3\n2: 1 3\n3: 1 2\n", want: `"1:" is not a vertex`},
	{file: "g.col", text: "p edge 40000000 1\ne 1 2\n", want: "far more than"},
}

func TestFilesAreRead(t *testing.T) {
	for _, s := range good {
		if p, err := Parse(s.file, []byte(s.text), s.Options); err != nil {
			t.Errorf("%q: %v", s.text, err)
		} else if got := describe(p); got != s.want {
			t.Errorf("%q is read as %q; want %q", s.text, got, s.want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, s := range bad {
		if _, err := Parse(s.file, []byte(s.text), s.Options); err == nil || !strings.Contains(err.Error(), s.want) {
			t.Errorf("%q gives %v; want %q", s.text, err, s.want)
		}
	}
}

func TestAssumptionsAreTold(t *testing.T) {
	for text, want := range map[string]string{
		"Ann,Bob\nBob,ann\n":   "spell them alike",
		"1,2,2\n2,1,3\n":       "were added up",
		"1,2\n2,1\n":           "counts once",
		"from,to\na,b\nc,NA\n": `"NA" is read as a vertex`,
		"1,2\n2,2\n":           "1 loops",
		"1,2\n2,4\n":           "1 numbers between 1 and 4",
	} {
		if p := mustParse(t, text); !strings.Contains(fmt.Sprint(p.Notes, p.Warnings), want) {
			t.Errorf("%q gives %q and %q; want %q", text, p.Notes, p.Warnings, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range slices.Concat(good, bad) {
		f.Add(s.text, s.text)
	}
	f.Fuzz(func(t *testing.T, text, partition string) {
		p, err := Parse("g", []byte(text), Options{})
		if err != nil {
			return
		}
		if _, err := p.Graph(); err != nil && !strings.Contains(err.Error(), "weight") {
			t.Errorf("the reader passed a bad graph: %v", err)
		}
		if side, _, err := p.parsePartition("p", []byte(partition), table.Options{}); err == nil && len(side) != p.Vertices {
			t.Errorf("%d sides for %d vertices", len(side), p.Vertices)
		}
	})
}

func TestPublishedGraphsAreReadWholeOrNotAtAll(t *testing.T) {
	for _, path := range slices.Concat(benchdata.Glob(t, "graphs/[GU]*"), benchdata.Glob(t, "graphs/*.graph")) {
		data := benchdata.Read(t, "graphs/"+filepath.Base(path))
		p, err := Parse(path, data, Options{})
		if err != nil || !bytes.HasPrefix(data, fmt.Appendf(nil, "%d %d", p.Vertices, len(p.Edges))) || p.Warnings != nil {
			t.Fatalf("%s: %v", path, err)
		}
		if _, err := Parse(path, data[:len(data)/2], Options{}); err == nil {
			t.Errorf("half of %s was read", path)
		}
	}
}

func mustParse(t *testing.T, text string) *Problem {
	t.Helper()
	p, err := Parse("g.csv", []byte(text), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestTablesOfVertices(t *testing.T) {
	for text, want := range map[string]string{
		"site,weight,x,y\n3,6,0,1\n1,4,2,3\n9,1,0,0\n2,5,4,5\n": "1=4 2=5 3=6 9=1 | 1-2 2-3 [{2 3} {4 5} {0 1} {0 0}]",
		"weight,z,site\n6,1,3\n4,1,1\n5,2,2\n":                  "1=4 2=5 3=6 | 1-2 2-3 []",
		"0.5 1 0\n2 3 0\n4 5 0\n":                               path3 + " [{0.5 1} {2 3} {4 5}]",
		"1 0 1\n2 2 3\n3 4 5\n":                                 path3 + " [{0 1} {2 3} {4 5}]",
		"weight\n4\n5\n6\n":                                     "1=4 2=5 3=6 | 1-2 2-3 []",
		"id,weight\n1,4\n2,5\n":                                 `vertex "3" has no row`,
		"id,weight\n1,4\n1,5\n":                                 "on line 2 too",
		"id,weight\n1,4\n2,\n3,1\n":                             "missing",
		"id,weight\n1,4\n2,-1\n3,1\n":                           "at least 0",
		"id,weight,pinned\n1,4,yes\n2,5,\n3,1,\n":               "--exclude 'pinned'",
		"x,y\n1,4\n":                                            "has 1 rows",
	} {
		path := filepath.Join(t.TempDir(), "v.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		p, err := mustParse(t, "1,2\n2,3\n").WithVertices(path, table.Options{}, nil)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(describe(p), " ", p.Points)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %q; want %q", text, got, want)
		}
	}
}

func TestPartitionsAreReadBack(t *testing.T) {
	p, side := mustParse(t, "=a,\"b,1\"\n\"b,1\",side\n=a,d\n"), []uint8{0, 1, 1, 0}
	var csv, metis bytes.Buffer
	if p.WriteCSV(&csv, side) != nil || WriteMetis(&metis, side) != nil || csv.String() != "vertex,side\n'=a,0\n\"b,1\",1\nside,1\nd,0\n" {
		t.Fatalf("wrote %q", csv.String())
	}
	for text, warnings := range map[string]int{csv.String(): 0, metis.String(): 0, "vertex,side\nside,1\ngone,1\n\"b,1\",1\n": 2} {
		got, stale, err := p.parsePartition("p", []byte(text), table.Options{})
		if err != nil || !slices.Equal(got, side) || len(stale) != warnings {
			t.Errorf("%q gives %v, %q and %v", text, got, stale, err)
		}
	}
	for _, text := range []string{"0\n1\n", "0\n1\n2\n0\n", "d,0\nd,1\n", "x,0\n"} {
		if _, _, err := p.parsePartition("p", []byte(text), table.Options{}); err == nil {
			t.Errorf("%q was read", text)
		}
	}
}

func TestCheckFindsEachFault(t *testing.T) {
	p := mustParse(t, "1,2\n2,3\n3,4\n")
	for want, r := range map[string]graph.Result{
		"<nil>":        {Side: []uint8{0, 0, 1, 1}, Cut: 1, Weights: [2]float64{2, 2}, Limit: 2, Balanced: true},
		"cut is 3":     {Side: []uint8{0, 1, 0, 1}, Cut: 1, Weights: [2]float64{2, 2}},
		"not [2 2]":    {Side: []uint8{0, 1, 1, 1}, Cut: 1, Weights: [2]float64{2, 2}},
		"not balanced": {Side: []uint8{0, 1, 1, 1}, Cut: 1, Weights: [2]float64{1, 3}, Limit: 3, Balanced: true},
		"on side 2":    {Side: []uint8{0, 0, 1, 2}},
		"has 1":        {Side: []uint8{0}},
	} {
		if got := fmt.Sprint(p.Check(r, 0)); !strings.Contains(got, want) {
			t.Errorf("got %s; want %s", got, want)
		}
	}
}

func TestBuiltinGraphs(t *testing.T) {
	for name, edges := range map[string]float64{"random-2000-10": 10_000, "random-30-29": 435} {
		if p, err := Builtin(name); err != nil || math.Abs(float64(len(p.Edges))/edges-1) > 0.03 {
			t.Errorf("%s has not about %v edges: %v", name, edges, err)
		}
	}
	p, _ := Builtin("geometric-300-10-2")
	near := 0
	for v, a := range p.Points {
		for _, b := range p.Points[:v] {
			if math.Pi*((a.X-b.X)*(a.X-b.X)+(a.Y-b.Y)*(a.Y-b.Y))*300 <= 10 {
				near++
			}
		}
	}
	if near != len(p.Edges) {
		t.Errorf("%d edges for %d near pairs", len(p.Edges), near)
	}
	for _, name := range []string{"grid-5", "random-1-1", "random-5000000-100"} {
		if _, err := Builtin(name); err == nil {
			t.Errorf("%s was made", name)
		}
	}
}
