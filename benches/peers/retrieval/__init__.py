"""The vector index beside faiss's HNSW, and the quality of retrieval on Cranfield."""
