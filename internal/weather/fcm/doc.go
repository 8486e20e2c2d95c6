// Package fcm reduces a series of wind output or load to a few levels by fuzzy
// c-means, and gives the Markov chain between them, as in Heshmati and Najafi.
package fcm
