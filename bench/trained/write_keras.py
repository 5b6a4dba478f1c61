"""Writes the Keras nets among the importer's test data, since TensorFlow is too large to install for each check.

    pip install keras==3.16.0 tensorflow-cpu==2.22.0 tf2onnx==1.17.0
    python bench/trained/write_keras.py internal/model/importer/testdata

Beside each file stand two rows, and what Keras itself makes of them.
"""

import json
import sys
from pathlib import Path

import keras
import numpy as np
from keras import layers


def attention(x: keras.KerasTensor) -> keras.KerasTensor:
    x = layers.LayerNormalization()(x + layers.MultiHeadAttention(2, 2)(x, x))
    return layers.GlobalAveragePooling1D()(layers.Dense(4, "gelu")(x))


def main(folder: Path) -> None:
    keras.utils.set_random_seed(0)
    random = np.random.default_rng(0)
    convolve = [layers.Conv2D(3, 3, padding="same"), layers.BatchNormalization(), layers.ReLU(), layers.MaxPooling2D()]
    nets = {
        "dense": ([4], [layers.Dense(5, "relu"), layers.Dropout(0.5), layers.BatchNormalization()]),
        "conv": ([6, 6, 2], [layers.Rescaling(0.5), *convolve, layers.Conv2D(2, 2, 2, "same"), layers.Flatten()]),
        "recurrent": ([3, 2], [layers.GRU(3, return_sequences=True), layers.Bidirectional(layers.LSTM(2))]),
        "attention": ([3], [layers.Embedding(5, 4), attention]),
    }
    for name, (shape, steps) in nets.items():
        x = first = keras.Input(shape)
        for step in steps:
            x = step(x)
        net, rows = keras.Model(first, layers.Dense(3, "softmax")(x)), random.integers(5, size=[2, *shape])
        net.set_weights([w + random.uniform(0, 0.3, w.shape) for w in net.get_weights()])
        case = {"Rows": rows.reshape(2, -1).tolist(), "Outputs": net(rows.astype("f")).numpy().tolist()}
        (folder / f"keras-{name}.json").write_text(json.dumps(case) + "\n")
        net.export(str(folder / f"keras-{name}.onnx"), format="onnx", verbose=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
