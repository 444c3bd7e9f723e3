"""Ends a worker's descendants with it on Windows, which has no process groups to kill."""

import ctypes
import sys

EXTENDED_LIMITS, KILL_ON_JOB_CLOSE = 9, 0x2000
LIMITS_SIZE = 144 if sys.maxsize > 2**32 else 112
"""The bytes of a JOBOBJECT_EXTENDED_LIMIT_INFORMATION. Its flags follow two 8-byte fields."""


def join() -> None:
    """We hold the job's only handle, which closes however this process ends."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = (ctypes.c_uint32 * (LIMITS_SIZE // 4))(0, 0, 0, 0, KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(job, EXTENDED_LIMITS, limits, LIMITS_SIZE)
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
