"""A seeded fuzzer over the readers and the certificate checker.

python -m tests.fuzzing --inputs 1000000 --seed 0
"""
