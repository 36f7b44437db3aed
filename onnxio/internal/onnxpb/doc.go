// Package onnxpb is generated from onnx.proto, with protoc and protoc-gen-go.
package onnxpb

//go:generate protoc --go_out=. --go_opt=paths=source_relative onnx.proto
