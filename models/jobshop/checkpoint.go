package jobshop

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/lionet-opt/lionet/internal/autodiff"
	"github.com/lionet-opt/lionet/internal/tensorfile"
)

var checkpointFormat = tensorfile.Format{Name: "lionet.jobshop.training", Version: 1}

type storedTraining struct {
	trainingRecord
	AdamSteps int `json:"adam_steps"`
}

// checkpoint hands the state to the user's function. Before the first
// validation there is nothing to save.
func (t *trainer) checkpoint() error {
	if t.Checkpoint == nil || t.best == nil {
		return nil
	}
	t.Seconds = time.Since(t.started).Seconds()
	return t.Checkpoint(t.writeState)
}

func (t *trainer) writeState(w io.Writer) error {
	adam := t.adam.State()
	record, err := json.Marshal(storedTraining{t.trainingRecord, adam.Steps})
	file := tensorfile.File{Metadata: map[string]string{"training": string(record)}, Tensors: map[string]tensorfile.Tensor{}}
	if err := errors.Join(err, storeModel(t.current, file, "current."), storeModel(t.best, file, "best.")); err != nil {
		return err
	}
	t.storeSolved(file)
	for name, vectors := range adamVectors(&adam) {
		for i, values := range *vectors {
			file.Tensors[fmt.Sprint(name, i)] = tensorfile.Tensor{Shape: []int{len(values)}, Values: values}
		}
	}
	return checkpointFormat.Write(w, file)
}

func (t *trainer) resume(r io.Reader) error {
	file, err := checkpointFormat.Read(r)
	if err != nil {
		return err
	}
	var stored storedTraining
	stored.ValidationSeed = t.Seed
	if err := json.Unmarshal([]byte(file.Metadata["training"]), &stored); err != nil {
		return fmt.Errorf("its record is damaged: %w", err)
	}
	if stored.BestPoint < 0 || stored.BestPoint >= len(stored.Curve) {
		return errors.New("its record is damaged: the best policy is not on the curve")
	}
	if stored.ValidationSeed != t.ValidationSeed {
		if t.curriculum, err = newCurriculum(t.TrainOptions, stored.ValidationSeed); err != nil {
			return err
		}
	}
	t.trainingRecord, t.started = stored.trainingRecord, time.Now().Add(-time.Duration(stored.Seconds*float64(time.Second)))
	if t.current, err = loadModel(file, "current."); err != nil {
		return err
	}
	if kind := t.current.architecture().Kind; kind != t.Architecture.Kind {
		return fmt.Errorf("it trains a policy of the kind %s, not %s", kind, t.Architecture.Kind)
	}
	if t.best, err = loadModel(file, "best."); err != nil {
		return err
	}
	if err := t.loadSolved(file); err != nil {
		return err
	}
	adam := autodiff.AdamState{Steps: stored.AdamSteps}
	for name, vectors := range adamVectors(&adam) {
		for tensor, ok := file.Tensors[name+"0"]; ok; tensor, ok = file.Tensors[fmt.Sprint(name, len(*vectors))] {
			*vectors = append(*vectors, tensor.Values)
		}
	}
	return t.openOptimiser(&adam)
}

func adamVectors(state *autodiff.AdamState) map[string]*[][]float32 {
	return map[string]*[][]float32{"adam.mean.": &state.Means, "adam.variance.": &state.Variances, "adam.basis.": &state.Bases}
}
