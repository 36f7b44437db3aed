package onnxio

import (
	"math"

	"github.com/x448/float16"
)

// codec is how one element type is laid out in raw data: little-endian, and the low half of a byte first.
type codec struct {
	bits   int
	value  func(word uint64) float64
	encode func(value float64) uint64
}

func unsigned(bits int) codec {
	return codec{bits, func(word uint64) float64 { return float64(word) }, func(value float64) uint64 {
		if value >= math.MaxUint64 {
			return math.MaxUint64
		}
		return uint64(value)
	}}
}

func signed(bits int) codec {
	return codec{
		bits, func(word uint64) float64 { return float64(int64(word) << (64 - bits) >> (64 - bits)) },
		func(value float64) uint64 { return uint64(toInt64(value)) },
	}
}

var codecs = map[DataType]codec{
	Bool: unsigned(8), Uint4: unsigned(4), Uint8: unsigned(8), Uint16: unsigned(16), Uint32: unsigned(32), Uint64: unsigned(64),
	Int4: signed(4), Int8: signed(8), Int16: signed(16), Int32: signed(32), Int64: signed(64),
	Float64: {64, math.Float64frombits, math.Float64bits},
	Float32: {
		32, func(word uint64) float64 { return float64(math.Float32frombits(uint32(word))) },
		func(value float64) uint64 { return uint64(math.Float32bits(float32(value))) },
	},
	Float16: {
		16, func(word uint64) float64 { return float64(float16.Frombits(uint16(word)).Float32()) },
		func(value float64) uint64 { return uint64(float16.Fromfloat32(float32(value)).Bits()) },
	},
	BFloat16: {
		16, func(word uint64) float64 { return float64(math.Float32frombits(uint32(word) << 16)) },
		func(value float64) uint64 { // the top of a float32, with ties to even
			word := uint64(math.Float32bits(float32(value)))
			return (word + 0x7fff + word>>16&1) >> 16
		},
	},
}

// Round returns the nearest number of a floating-point type. For any other type it returns the value.
func (t DataType) Round(value float64) float64 {
	switch t {
	case Float32:
		return float64(float32(value))
	case Float16, BFloat16:
		return codecs[t].value(codecs[t].encode(value))
	}
	return value
}

// IsFloat reports whether the type is one of the floating-point types that can be read.
func (t DataType) IsFloat() bool {
	return t == Float32 || t == Float64 || t == Float16 || t == BFloat16
}

func (c codec) bytes(count int) int { return (count*c.bits + 7) / 8 }

func (c codec) mask() uint64 { return math.MaxUint64 >> (64 - c.bits) }

func (c codec) unpack(raw []byte, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		var word uint64
		for k, b := range raw[i*c.bits/8:][:c.bytes(1)] {
			word |= uint64(b) << (8 * k)
		}
		values[i] = c.value(word >> (i * c.bits % 8) & c.mask())
	}
	return values
}

func (c codec) pack(values []float64) []byte {
	raw := make([]byte, c.bytes(len(values)))
	for i, value := range values {
		word := c.encode(value) & c.mask() << (i * c.bits % 8)
		for k := range c.bytes(1) {
			raw[i*c.bits/8+k] |= byte(word >> (8 * k))
		}
	}
	return raw
}

// fromWords reads the field int32_data, which holds the bits of one element in each word, or of two of 4 bits.
func (c codec) fromWords(words []int32, count int) (values []float64) {
	for _, word := range words {
		values = append(values, c.value(uint64(word)&c.mask()))
		if c.bits == 4 && len(values) != count {
			values = append(values, c.value(uint64(word)>>4&c.mask()))
		}
	}
	return values
}

// toInt64 saturates, because exporters write the largest int64 for "to the end" and float64 rounds it up.
func toInt64(v float64) int64 {
	if v >= math.MaxInt64 {
		return math.MaxInt64
	}
	return int64(v)
}

func widen[T float32 | int64 | uint64](values []T) []float64 {
	wide := make([]float64, len(values))
	for i, value := range values {
		wide[i] = float64(value)
	}
	return wide
}
