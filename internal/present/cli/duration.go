package cli

import (
	"errors"
	"strconv"
	"time"
)

// TimeLimit is a positive duration; a bare number is seconds.
type TimeLimit struct{ *time.Duration }

// Type implements pflag.Value.
func (t TimeLimit) Type() string { return "duration" }

func (t TimeLimit) String() string {
	if *t.Duration == 0 {
		return ""
	}
	return t.Duration.String()
}

// Set implements pflag.Value.
func (t TimeLimit) Set(text string) (err error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	if *t.Duration, err = time.ParseDuration(text); err != nil || *t.Duration <= 0 {
		return errors.New("expected a positive time, such as 500ms, 10s or 2m")
	}
	return nil
}
