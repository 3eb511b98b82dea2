package basketfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/hint"
	"github.com/lionet-opt/lionet/internal/table"
)

// vocabulary has the usual names of a column, the most telling first.
type vocabulary []string

// spell returns each stem with each ending.
func spell(stems, endings string) (names vocabulary) {
	for ending := range strings.SplitSeq(endings, ",") {
		for _, stem := range strings.Fields(stems) {
			names = append(names, stem+ending)
		}
	}
	return names
}

var (
	orderNames = slices.Concat(
		spell("order salesorder amazonorder invoice transaction basket receipt ticket cart bill sale picklist", "id,no,number,nr,num,ref,reference,key,code,name,"),
		strings.Fields(`salesdocument documentno documentnumber docnum verkaufsbeleg vbeln ncommande nocommande numcommande nºpedido npedido
			númerodepedido numeroordine ordernummer номерзаказа 订单编号`),
		strings.Fields(`incrementid tid txnid orders bestellnummer bestellnr bestellung auftragsnummer auftragsnr auftrag belegnummer belegnr bonnummer
			rechnungsnummer commande numérodecommande pedido idpedido ordine bestelling заказ 订单号 注文番号`))
	//nolint:misspell // the names are in several languages
	productNames = slices.Concat(
		strings.Fields("sku productsku itemsku lineitemsku variantsku stockcode"),
		spell("product item article material part", "id,code,no,number,nr,key,ref,,name,title,description"),
		strings.Fields(`lineitemname ean upc gtin barcode asin artikelnummer artikelnr artikel produkt produit producto artículo produto prodotto
			articolo товар 商品 商品名 matnr materialnummer codearticle codeproduit códigoartículo códigoproducto artikelcode артикул 商品コード 商品编码
			products items description référence désignation bezeichnung`))
	// labelNames are of a matrix's columns that may hold numbers, and yet no product.
	labelNames  = slices.Concat(spell("customer user member client store", "id,no,number,"), strings.Fields("id index unnamed0 rowlabels zeilenbeschriftungen date year"))
	statusNames = vocabulary(strings.Fields("status orderstatus itemstatus financialstatus"))
	// listNames are of a column with a whole basket in each cell.
	listNames     = vocabulary(strings.Fields("products items basket baskets itemlist productlist skus itemset transaction transactions"))
	quantityNames = vocabulary(strings.Fields("quantity qty lineitemquantity quantitypurchased quantityordered orderquantity orderedqty menge auftragsmenge anzahl quantité qté cantidad aantal 数量"))
	sectionNames  = spell("section zone aisle area location department bereich", ",id,name,no,number,code")

	// numbered matches the headings over the first, second and later products of a basket.
	numbered = regexp.MustCompile(`^(item|product|article|sku|v|column)(0|[1-9]\d*)$`)
)

// key keeps the plural of "Product(s)", and drops the "Order Lines/" of Odoo.
func key(name string) string {
	return strings.TrimPrefix(table.HeadingKey(strings.Replace(name, "(s)", "s", 1)), "orderlines")
}

func (v vocabulary) rank(name string) int { return slices.Index(v, key(name)) }

// columns returns the columns with names in the vocabulary, the most telling first.
func (v vocabulary) columns(header []string) (columns []int) {
	for column, name := range header {
		if v.rank(name) >= 0 {
			columns = append(columns, column)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return v.rank(header[a]) - v.rank(header[b]) })
	return columns
}

const absent = -1

func (v vocabulary) column(header []string) int { return append(v.columns(header), absent)[0] }

// findName returns the column with a name, or absent.
func findName(header []string, name string) int {
	if column := slices.Index(header, name); column >= 0 || key(name) == "" {
		return column
	}
	if column := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) }); column >= 0 {
		return column
	}
	return slices.IndexFunc(header, func(cell string) bool { return key(cell) == key(name) })
}

// isPosition reports whether a column is given by its number.
func isPosition(name string) bool {
	number, err := strconv.Atoi(name)
	return err == nil && number > 0
}

// findColumn finds a column that the user gave by its name, or its number from 1.
func (s *source) findColumn(header table.Row, name string) (int, error) {
	if isPosition(name) {
		number, _ := strconv.Atoi(name)
		return number - 1, nil
	}
	if column := findName(header.Cells, name); column != absent {
		return column, nil
	}
	if len(header.Cells) == 0 {
		header = s.Rows[0]
	}
	return absent, s.Errorf(header.Line, "there is no column %q; %s", name, hint.For(name, header.Cells))
}
