package permfile

import (
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
)

// hasWord returns a matcher of the column names that contain one of the space-separated words.
func hasWord(words string) func(string) bool {
	list := strings.Fields(words)
	return func(columnName string) bool {
		return slices.ContainsFunc(table.HeadingWords(columnName), func(word string) bool { return slices.Contains(list, strings.TrimRight(word, "0123456789")) })
	}
}

// isLoadName matches the columns that hold the demand if there is a capacity and no other such column.
var isLoadName = hasWord("qty quantity weight kg pallets parcels packages boxes crates units volume menge bedarf gewicht paletten poids quantité demande peso demanda cantidad")

var nameAliases = strings.Fields("stop customer place location site city town label kunde client cliente ort stadt nom nombre id node custno stopname stopid customername customerid")

// newLocationFields returns the fields that give a location's name and coordinates.
func newLocationFields() []table.Field {
	newAxis := func(name, aliases string) table.Field {
		return table.Field{Name: name, Aliases: strings.Fields(name + "coord " + name + "coordinate coord" + name + " " + aliases), Type: table.TypeNumber, NotEmpty: true}
	}
	return []table.Field{
		newAxis("x", "easting east"), newAxis("y", "northing north"), newAxis("z", ""),
		{Name: "latitude", Aliases: strings.Fields("lat breitengrad latitud breedtegraad широта 纬度 緯度"), Match: isAxisName("latitude lat", "longitude lon lng long"), NotEmpty: true},
		{Name: "longitude", Aliases: strings.Fields("lon lng long längengrad longitud lengtegraad долгота 经度 経度"), Match: isAxisName("longitude lon lng long", "latitude lat"), NotEmpty: true},
		{Name: "position", Aliases: strings.Fields("coordinates coords xy latlon latlng latlong lonlat lnglat gps wkt geometry koordinaten coordonnées coordenadas"), NotEmpty: true},
		{Name: "name", Aliases: nameAliases},
	}
}

func isAxisName(words, otherAxisWords string) func(string) bool {
	hasAxis, hasOtherAxis := hasWord(words), hasWord(otherAxisWords)
	return func(columnName string) bool { return hasAxis(columnName) && !hasOtherAxis(columnName) }
}

// newStopFields returns the fields that make a routing problem of a table, and those that describe a stop.
func newStopFields() []table.Field {
	combine := func(prefix string) (names []string) {
		for suffix := range strings.SplitSeq(",time,arrival,arrivaltime,start,delivery", ",") {
			names = append(names, prefix+suffix)
		}
		return names
	}
	return []table.Field{
		{Name: "demand", Aliases: []string{"load", "quantity"}, Match: hasWord("demand"), Type: table.TypeNumber},
		{Name: "ready", Aliases: append(combine("earliest"), strings.Fields("readytime twstart twearly twfrom windowstart timewindowstart timewindowfrom starttimewindow open opens opentime openingtime deliverafter von")...)},
		{Name: "due", Aliases: append(combine("latest"), strings.Fields("duedate duetime twend twlate twto windowend timewindowend timewindowto endtimewindow close closes closetime closingtime deadline deliverby bis")...)},
		{Name: "window", Aliases: strings.Fields("timewindow deliverywindow timeslot zeitfenster")},
		{Name: "service", Aliases: strings.Fields("servicetime serviceduration stoptime dwelltime unloadingtime servicezeit standzeit")},
		{Name: "address", Aliases: append(strings.Fields("street zip zipcode postcode postalcode country phone email contact adresse straße plz"), nameAliases...), Descriptive: true, Repeated: true},
	}
}

// headerSchema finds the header of a table of locations or trips.
var headerSchema = &table.Schema{Fields: []table.Field{
	{Name: "x", Aliases: slices.Concat(strings.Fields("xcoord easting coordinates coords gps wkt geometry"), tripFields[0].Aliases), Match: hasWord("latitude lat"), Required: true},
	{Name: "y", Aliases: slices.Concat(strings.Fields("ycoord northing coordinates coords gps wkt geometry"), tripFields[1].Aliases), Match: hasWord("longitude lon lng long"), Required: true},
}}

// tripFields are those of a table with a row per pair of locations, as GIS programs and routing services write a matrix.
var tripFields = []table.Field{
	{Name: "from", Aliases: strings.Fields("from fromid origin originid source inputid von"), Required: true, NotEmpty: true},
	{Name: "to", Aliases: strings.Fields("to toid destination destinationid target targetid nach"), Required: true, NotEmpty: true},
	{Name: "distance", Aliases: strings.Fields("dist length km miles meters metres cost duration time minutes entfernung"), Type: table.TypeNumber, Required: true, NotEmpty: true},
}

// newSchema returns fields with the user's selections and exclusions.
func newSchema(t *table.Table, o Options, fields ...[]table.Field) (*table.Schema, error) {
	schema := &table.Schema{Fields: slices.Concat(fields...), Exclude: o.Exclude}
	if err := schema.SelectColumns(o.Columns); err != nil {
		return nil, t.Errorf(0, "%w", err)
	}
	return schema, nil
}

// adaptStopFields declares the load columns, and makes the fields that Options.Problem ignores descriptive.
func adaptStopFields(schema *table.Schema, t *table.Table, o Options) {
	loads := table.Field{Name: "loads", Match: isLoadName, Repeated: true, Unsupported: "a vehicle has one capacity: set --capacity, and select its column with --columns demand=NAME"}
	loadColumns := slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool { return !isLoadName(c.Name) || c.IsExcluded(o.Exclude) })
	isTour := o.Problem == TSP || o.Problem == ATSP || o.Problem == LOP
	for i := range schema.Fields {
		field := &schema.Fields[i]
		isDemand, isTime := field.Name == "demand", slices.Contains([]string{"ready", "due", "window", "service"}, field.Name)
		switch {
		case isDemand && isTour || isTime && (isTour || o.Problem == CVRP):
			field.Name, field.Aliases, field.Descriptive = "ignored "+field.Name, append(field.Aliases, field.Name), true
		case isDemand && o.Capacity != 0 && len(loadColumns) == 1:
			isDemandName := field.Match
			field.Match = func(name string) bool { return isDemandName(name) || isLoadName(name) }
		}
	}
	if isTour {
		loads.Descriptive, loads.Unsupported = true, ""
	}
	schema.Fields = append(schema.Fields, loads)
}
