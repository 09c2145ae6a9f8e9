package cli

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/lorica-go/lorica/matio"
)

func TestAnswerToAFrontEnd(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := matio.WriteFile(t.Context(), "system.npz", scalar("A", 1)); err != nil {
		t.Fatal(err)
	}
	if err := matio.WriteFile(t.Context(), "keywords.npz", scalar("B", 2), vector("tol", []float64{1e-9})); err != nil {
		t.Fatal(err)
	}
	for call, want := range map[string]string{
		"care =system.npz B R=4 tol Qf=1 output=x.npz": "note: Qf has no effect",
		"care =system.npz B=0":                         "noStabilizingSolution: ",
		"lqr =system.npz B":                            "input: horizon is missing",
		"lqr =system.npz B horzion=1":                  "call: lorica.lqr has no keyword horzion",
		"lqr =system.npz B horizon=1 steps=1e9":        "tooLarge: too large: steps may",
		"care =--nowhere":                              "file: ",
	} {
		writeText(t, "call", strings.ReplaceAll("python "+call, " ", "\x00"))
		if status := Run(t.Context(), []string{"answer", "."}, io.Discard, io.Discard); status != 0 {
			t.Fatalf("%s: status %d", call, status)
		}
		var reply struct {
			Summary       struct{ Tol float64 }
			Reworded      struct{ Notes []string }
			Kind, Message string
		}
		content, _ := os.ReadFile("reply.json")
		if err := json.Unmarshal(content, &reply); err != nil {
			t.Fatal(err)
		}
		got := reply.Kind + ": " + reply.Message
		if reply.Summary.Tol == 1e-9 {
			got = "note: " + strings.Join(reply.Reworded.Notes, "")
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: the reply is %s", call, content)
		}
	}
	set, err := matio.Open(t.Context(), "x.npz")
	if err != nil {
		t.Fatal(err)
	}
	defer set.Close()
	if vars, err := set.Read(t.Context(), "K"); err != nil || math.Abs(vars["K"].Data[0]-(1+math.Sqrt2)/2) > 1e-12 {
		t.Errorf("K is %v: %v", vars["K"].Data, err)
	}

	writeText(t, "call", "python\x00conjure")
	if status := Run(t.Context(), []string{"answer", "."}, io.Discard, io.Discard); status != statusInput {
		t.Errorf("an unknown command has status %d", status)
	}
}
