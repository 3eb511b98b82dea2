// Package stop names the reasons for which the searches of all families end.
package stop
