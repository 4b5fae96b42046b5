import json

import httpx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import keystead_client
from keystead_client import AsyncKeystead, Entry, InvalidInput, Keystead, KeysteadError
from keystead_client.challenges import server_key_from
from keystead_client.exchange import gateway_url, read

documents = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["error", "errors", "field", "amount"]), inner),
    max_leaves=6,
)


@given(st.integers(200, 599), st.binary() | documents.map(json.dumps), st.binary(max_size=8))
@example(200, '{"x":' + "[" * 100_000, b"")
@example(400, b'{"error": "\xff"}', b"-1")
def test_any_stray_answer_is_a_named_error(status, content, wait):
    with pytest.raises(KeysteadError) as error:
        read(httpx.Response(status, content=content, headers={"Retry-After": wait}), Entry, {})
    assert type(error.value).__name__ in keystead_client.__all__
    assert error.value.status == status


@given(st.builds(str.__add__, st.sampled_from(["", "http://", "HTTPS://a"]), st.text("aB.:/[]@?#% 19é\n") | st.text()))
@example("http://a..b")
@example("http://xn--a")
@example("http://a:99999")
def test_an_address_is_refused_or_has_one_spelling(text):
    try:
        url = gateway_url(text)
    except InvalidInput:
        return
    assert gateway_url(url + "/") == url
    assert url.split() == [url]
    assert httpx.URL(url + "/api").path.endswith("/api")


def test_spellings_of_one_address_agree():
    assert gateway_url("HTTPS://Accounts.Example.com:443/") == "https://accounts.example.com"


@given(st.text() | st.binary(max_size=32).map(bytes.hex))
def test_what_is_no_server_key_is_refused(text):
    with pytest.raises(InvalidInput, match="server key"):
        server_key_from(text)


def test_both_clients_have_the_same_calls():
    assert {name for name in set(dir(Keystead)) ^ set(dir(AsyncKeystead)) if name[0] != "_"} == {"close", "aclose"}
