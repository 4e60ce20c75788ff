"""Only the Prefect server's own page, and programs, may use it."""

import asyncio

import httpx
import pytest

from puzzle.flows.origin_guard import OriginGuard

FOREIGN = "https://elsewhere.example"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
    "Sec-WebSocket-Protocol": "prefect",
}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://127.0.0.1:PORT"}, 200),
        ({"Origin": "http://localhost:PORT"}, 200),
        ({"Origin": "http://localhost:8", "Host": "localhost:8"}, 200),
        ({"Origin": FOREIGN}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://localhost:8"}, 403),
        ({"Host": "elsewhere.example:PORT"}, 403),
        ({"Origin": "http://elsewhere.example:PORT", "Host": "elsewhere.example:PORT"}, 403),
    ],
)
def test_secrets_go_only_to_programs_and_to_the_servers_own_page(prefect_server, headers, status):
    headers = {name: value.replace("PORT", str(httpx.URL(prefect_server).port)) for name, value in headers.items()}
    answer = httpx.post(f"{prefect_server}/block_documents/filter", json={"include_secrets": True}, headers=headers)
    assert answer.status_code == status


def test_a_foreign_page_opens_no_websocket(prefect_server):
    for origin, status in ((prefect_server.removesuffix("/api"), 101), (FOREIGN, 403)):
        with httpx.stream("GET", f"{prefect_server}/events/out", headers=UPGRADE | {"Origin": origin}) as answer:
            assert answer.status_code == status


@pytest.mark.parametrize(("allowed", "status"), [(f"{FOREIGN}/", 204), ("*", 204), ("https://other.example", 403)])
def test_the_user_can_allow_the_origin_of_a_proxy(allowed, status):
    async def application(scope, receive, send):
        await send({"type": "http.response.start", "status": 204, "headers": []})
        await send({"type": "http.response.body"})

    async def ask():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(OriginGuard(application, 4200, [allowed]))
        ) as client:
            return await client.get(FOREIGN, headers={"Origin": FOREIGN})

    assert asyncio.run(ask()).status_code == status
