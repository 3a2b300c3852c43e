import functools
import subprocess
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from threadpoolctl import threadpool_limits

pytest_plugins = ["pytester", "selection", "pages", "finished"]


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def serve(tmp_path_factory):
    """A function that puts bytes on a server on loopback and returns their URL."""
    folder = tmp_path_factory.mktemp("served")
    server = HTTPServer(("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()

    def publish(content):
        name = str(len(list(folder.iterdir())))
        (folder / name).write_bytes(content)
        return f"http://127.0.0.1:{server.server_port}/{name}"

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        yield publish
    server.shutdown()
    server.server_close()


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def mount():
    mounted = []

    def mount(*arguments):
        if subprocess.run(["mount", *arguments], capture_output=True).returncode:
            pytest.skip("only root can mount a folder read-only, or a small disk")
        mounted.append(arguments[-1])

    yield mount
    for path in mounted:
        subprocess.run(["umount", "--lazy", path], check=True)
