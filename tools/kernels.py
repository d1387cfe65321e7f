"""Let notebook kernels start side by side. Also a pytest plugin.

A kernel's TCP ports are chosen some time before it opens them, so two kernels can be given the same
one, and the second dies. Socket files with a name of their own cannot collide.
"""

import os
import tempfile
import uuid

from nbclient import NotebookClient

_create_kernel_manager = NotebookClient.create_kernel_manager


def _create_with_socket_files(client: NotebookClient) -> object:
    manager = _create_kernel_manager(client)
    manager.transport = "ipc"
    manager.ip = os.path.join(tempfile.gettempdir(), f"kernel-{uuid.uuid4().hex[:12]}")
    return manager


def use_socket_files() -> None:
    if os.name == "posix":
        NotebookClient.create_kernel_manager = _create_with_socket_files


def pytest_configure() -> None:
    use_socket_files()
