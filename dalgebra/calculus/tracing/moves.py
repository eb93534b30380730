"""The functions of numpy's that only move entries, and so need no rule: labels go along."""

import numpy as np

JOINS = {np.stack, np.concatenate, np.vstack, np.hstack, np.fromiter}
"""The moves that put an array together from the members of a sequence."""

CONVERSIONS = JOINS | {
    *(np.array, np.asarray, np.asanyarray, np.ascontiguousarray, np.asfortranarray, np.require),
    *(np.float64, np.complex128, np.full, np.full_like),
}
"""The moves that may change the type of the entries."""

MOVES = CONVERSIONS | {
    *(np.reshape, np.ravel, np.transpose, np.matrix_transpose, np.swapaxes, np.moveaxis),
    *(np.squeeze, np.expand_dims, np.broadcast_to, np.broadcast_arrays, np.diagonal, np.copy),
    *(np.atleast_1d, np.atleast_2d, np.atleast_3d, np.flip, np.fliplr, np.flipud, np.rot90),
    *(np.split, np.array_split, np.hsplit, np.vsplit, np.dsplit, np.rollaxis, np.resize),
    *(np.roll, np.tile, np.repeat, np.take, np.take_along_axis, np.delete, np.insert, np.append),
    *(np.dstack, np.column_stack, np.block, np.meshgrid, np.pad, np.select, np.choose),
    *(np.diag, np.diagflat, np.tril, np.triu, np.fft.fftshift, np.fft.ifftshift),
    *(np.copyto, np.put, np.place, np.putmask, np.put_along_axis, np.fill_diagonal),
    *(np.lib.stride_tricks.sliding_window_view, np.lib.stride_tricks.as_strided),
    *(np.zeros_like, np.ones_like, np.empty_like, np.shape, np.ndim, np.size, np.isscalar),
    *(np.iscomplexobj, np.isrealobj, np.result_type, np.can_cast, np.common_type, np.iterable),
    *(np.may_share_memory, np.shares_memory, np.matrix, np.asmatrix, type(np.r_).__getitem__),
}
