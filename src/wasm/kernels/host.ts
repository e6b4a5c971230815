// Takes the JavaScript functions of src/engine/runtime/imports.ts, and gives them back in a form that a table can hold.

export declare function invoke(index: u32): void;
export declare function allocateZeroed(owner: u32, bytes: u32): usize;
export declare function refill(bump: usize, bytes: u32): void;
export declare function appendRows(list: usize, count: u32, width: u32, morsel: u32): usize;
export declare function openRun(list: usize, bytes: u32): usize;
export declare function closeRun(list: usize, count: u32, width: u32, morsel: u32): void;
export declare function makeRoomForGroups(table: usize): void;
export declare function addGroupPage(table: usize, partition: usize, width: u32): void;
