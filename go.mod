module github.com/neur2ro-go/neur2ro

go 1.26.0

require (
	github.com/ebitengine/purego v0.11.3
	github.com/yalue/onnxruntime_go v1.38.0
	golang.org/x/sys v0.50.0
	golang.org/x/text v0.44.0
	gonum.org/v1/gonum v0.17.0
	google.golang.org/protobuf v1.36.12
)
