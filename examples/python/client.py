"""Fails two routers of the example network, and asks what London still reaches.

With the example network served as the graph "backbone", run in this directory:

    pip install -r requirements.txt
    python -m grpc_tools.protoc -I../../proto --python_out=. --grpc_python_out=. \
        reachd/v1/oracle.proto
    python client.py [HOST:PORT]
"""

import sys

import grpc
from reachd.v1 import oracle_pb2 as pb
from reachd.v1.oracle_pb2_grpc import OracleServiceStub

GRAPH = "backbone"
SESSION = "python-example"
PAIRS = [("london", "dublin"), ("london", "rome"), ("london", "paris")]


def main(address: str) -> None:
    with grpc.insecure_channel(address) as channel:
        oracle = OracleServiceStub(channel)

        batch = pb.FailBatchRequest(graph=GRAPH, session=SESSION, nodes=["frankfurt", "paris"])
        receipt = oracle.FailBatch(batch)
        print(f"revision {receipt.revision}: {receipt.failures} failures")

        # One pair a request shows the stream. Thousands a request are far faster.
        requests = (
            pb.ConnectedRequest(graph=GRAPH, session=SESSION, pairs=[pb.Pair(a=a, b=b)])
            for a, b in PAIRS
        )
        for (a, b), response in zip(PAIRS, oracle.Connected(requests), strict=True):
            print(a, b, pb.Verdict.Name(response.verdicts[0]))


if __name__ == "__main__":
    try:
        main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:50051")
    except grpc.RpcError as error:
        sys.exit(f"{error.code().name}: {error.details()}")
