// Package simtest provides system generators and assertions for the tests of the simulation packages.
package simtest
