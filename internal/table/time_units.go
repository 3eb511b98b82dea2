package table

import (
	"strings"
	"time"
)

var timeUnits = func() map[string]time.Duration {
	units := map[string]time.Duration{}
	for unit, names := range map[time.Duration]string{
		time.Millisecond: "ms msec millisecond milliseconds",
		time.Second:      "s sec secs second seconds sek sekunden secondes segundos secondi 秒",
		time.Minute:      "m min mins minute minutes minuten minutos minuti minuty мин 分 分钟",
		time.Hour:        "h hr hrs hour hours std stunde stunden heures horas ore uur godz ч 小时",
		24 * time.Hour:   "d day days tage jours dias giorni 天",
	} {
		for name := range strings.FieldsSeq(names) {
			units[name] = unit
		}
	}
	return units
}()

// TimeUnit returns the length of the unit that a word in lower case names, or 0. It takes m for minutes.
func TimeUnit(word string) time.Duration { return timeUnits[word] }
