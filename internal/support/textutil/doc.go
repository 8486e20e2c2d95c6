// Package textutil suggests and sorts names, and formats counts and units for messages.
package textutil
