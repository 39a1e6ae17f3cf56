"""Vectors to search: embeddings of real text, and generated ones."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Vectors: TypeAlias = NDArray[np.float32]

MODEL = "Xenova/all-MiniLM-L6-v2"
MODEL_TOKENS = 256
TEXTS_A_BATCH = 64


def unit(vectors: Any) -> Vectors:
    return cast(Vectors, (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).astype("f4"))


def embed(texts: Sequence[str], cache: Path) -> Vectors:
    """The model's embedding of each text. They are kept in `cache`, since they take minutes."""
    kept = cache / f"{hashlib.sha256(repr(list(texts)).encode()).hexdigest()[:16]}.npy"
    if kept.exists():
        return cast(Vectors, np.load(kept))

    import onnxruntime
    from huggingface_hub import hf_hub_download
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.enable_truncation(MODEL_TOKENS)
    tokenizer.enable_padding()
    session = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    # Texts of about one length need little padding.
    order = np.argsort([len(text) for text in texts])
    parts = []
    for start in range(0, len(texts), TEXTS_A_BATCH):
        encoded = tokenizer.encode_batch([texts[at] for at in order[start : start + TEXTS_A_BATCH]])
        ids = np.array([one.ids for one in encoded])
        mask = np.array([one.attention_mask for one in encoded])
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        parts.append(unit((session.run(None, inputs)[0] * mask[:, :, None]).sum(axis=1)))
    vectors: Vectors = np.concatenate(parts)[np.argsort(order)]
    cache.mkdir(parents=True, exist_ok=True)
    np.save(kept, vectors)
    return vectors


def generate(count: int, dimensions: int, subject: int) -> Vectors:
    """Topics of uneven size that overlap, along axes of falling weight, as embeddings have."""
    random = np.random.default_rng(subject)
    topic_count, rows_at_once = 1000, 50_000
    weights = (np.arange(1, dimensions + 1) ** -0.5).astype("f4")
    axes = np.linalg.qr(random.standard_normal((dimensions, dimensions)))[0].astype("f4")
    topics = random.standard_normal((topic_count, dimensions), "f4") + random.standard_normal(
        dimensions, "f4"
    ) * np.float32(0.5)
    shares = random.dirichlet(np.ones(topic_count))
    vectors = np.empty((count, dimensions), "f4")
    for start in range(0, count, rows_at_once):
        part = vectors[start : start + rows_at_once]
        centres = topics[random.choice(topic_count, len(part), p=shares)]
        part[:] = unit((centres + 1.2 * random.standard_normal(part.shape, "f4")) * weights @ axes)
    return vectors


def nearest(vectors: Vectors, queries: Vectors, top: int) -> Vectors:
    """For each query, the cosine that its `top` nearest all reach."""
    parts = [
        np.partition(part @ vectors.T, -top, axis=1)[:, -top]
        for part in np.array_split(queries, max(1, len(queries) // 50))
    ]
    return np.concatenate(parts)


def recall(
    vectors: Vectors, queries: Vectors, least: Vectors, found: Sequence[Any], top: int
) -> float:
    """The share of the nearest that were `found`. Of vectors that are equally near, any will do."""
    rounding = 1e-6
    hits = [
        int((vectors[np.asarray(rows, np.int64)] @ query >= bound - rounding).sum())
        for rows, query, bound in zip(found, queries, least, strict=True)
    ]
    return sum(hits) / (top * len(queries))
