// SPDX-License-Identifier: GPL-2.0
/*
 * Macros and static inline functions, as functions that Rust can call. So are bit fields, which an
 * older bindgen can read only through a reference to all of their structure.
 */

#include "shims.h"

#include "compat/compat.c"
#ifdef RIVID_BUNDLED
#include "bundled/helpers.c"
#endif

/* MODULE_IMPORT_NS() takes a string in some kernels, and a bare name in others. */
MODULE_INFO(import_ns, "DMA_BUF");

struct workqueue_struct *shim_alloc_workqueue(const char *name)
{
	return alloc_workqueue("%s", WQ_UNBOUND, 0, name);
}

bool shim_can_reduce_fps(struct v4l2_bt_timings *timings)
{
	return can_reduce_fps(timings);
}

void shim_cond_resched(void)
{
	cond_resched();
}

void shim_control_mutex_init(struct mutex *lock)
{
	mutex_init(lock);
}

struct dentry *shim_debugfs_create_dir(const char *name, struct dentry *parent)
{
	return debugfs_create_dir(name, parent);
}

struct dentry *shim_debugfs_create_file(const char *name, struct dentry *parent, void *data,
					const struct file_operations *fops)
{
	return debugfs_create_file(name, 0444, parent, data, fops);
}

void shim_debugfs_remove(struct dentry *entry)
{
	debugfs_remove(entry);
}

int shim_dma_buf_lock_inode(struct dma_buf *buffer)
{
	return down_write_killable(&file_inode(buffer->file)->i_rwsem);
}

unsigned int shim_dma_buf_mode(const struct dma_buf *buffer)
{
	return buffer->file->f_mode;
}

size_t shim_dma_buf_size(const struct dma_buf *buffer)
{
	return buffer->size;
}

void shim_dma_buf_unlock_inode(struct dma_buf *buffer)
{
	inode_unlock(file_inode(buffer->file));
}

int shim_dma_buf_wait(struct dma_buf *buffer, bool write)
{
	return min(0L, dma_resv_wait_timeout(buffer->resv, dma_resv_usage_rw(write), true,
					     MAX_SCHEDULE_TIMEOUT));
}

void shim_file_mutex_init(struct mutex *lock)
{
	mutex_init(lock);
}

bool shim_is_killed(void)
{
	/* Once the task is exiting, the signal is no longer pending. */
	return fatal_signal_pending(current) ||
	       ((current->flags & PF_EXITING) && (current->exit_code & 0x7f));
}

struct mem_cgroup *shim_get_current_memcg(void)
{
	return get_mem_cgroup_from_mm(current->mm);
}

void shim_init_wait(struct wait_queue_entry *entry)
{
	init_wait(entry);
}

void shim_init_waitqueue_head(wait_queue_head_t *head)
{
	init_waitqueue_head(head);
}

void shim_init_work(struct work_struct *work, work_func_t function)
{
	INIT_WORK(work, function);
}

struct task_struct *shim_kthread_run(int (*function)(void *), void *data, const char *name)
{
	return kthread_run(function, data, "%s", name);
}

void *shim_kvzalloc_for(struct mem_cgroup *memcg, size_t bytes, bool retry)
{
	struct mem_cgroup *before = set_active_memcg(memcg);
	gfp_t flags = GFP_KERNEL_ACCOUNT | __GFP_NOWARN | (retry ? 0 : __GFP_NORETRY);
	void *memory = kvzalloc(bytes, flags);

	set_active_memcg(before);
	return memory;
}

bool shim_list_empty(const struct list_head *head)
{
	return list_empty(head);
}

bool shim_kobject_is_initialized(const struct kobject *kobject)
{
	return kobject->state_initialized;
}

bool shim_kref_get_unless_zero(struct kref *kref)
{
	return kref_get_unless_zero(kref);
}

/* They are in a union, which bindgen spells in more than one way. */
void shim_media_entity_set_numbers(struct media_entity *entity, u32 major, u32 minor)
{
	entity->info.dev.major = major;
	entity->info.dev.minor = minor;
}

void shim_might_lock(struct mutex *lock)
{
	might_lock(lock);
}

void shim_module_get(struct module *module)
{
	__module_get(module);
}

bool shim_module_is_loading(struct module *module)
{
	return READ_ONCE(module->state) == MODULE_STATE_COMING;
}

void shim_module_put(struct module *module)
{
	module_put(module);
}

int shim_module_refcount(struct module *module)
{
#ifdef CONFIG_MODULE_UNLOAD
	return module_refcount(module);
#else
	return 0;
#endif
}

void shim_mutex_init(struct mutex *lock)
{
	mutex_init(lock);
}

/* mutex_get_owner() is not exported. The low bits of an owner are flags. */
bool shim_mutex_is_mine(struct mutex *lock)
{
#ifdef CONFIG_PREEMPT_RT
	unsigned long owner = (unsigned long)READ_ONCE(lock->rtmutex.owner);
#else
	unsigned long owner = atomic_long_read(&lock->owner);
#endif

	return (owner & ~7UL) == (unsigned long)current;
}

void shim_mutex_lock(struct mutex *lock)
{
	mutex_lock(lock);
}

int shim_mutex_lock_interruptible(struct mutex *lock)
{
	return mutex_lock_interruptible(lock);
}

int shim_mutex_lock_killable(struct mutex *lock)
{
	return mutex_lock_killable(lock);
}

__poll_t shim_poll_requested_events(const poll_table *table)
{
	return poll_requested_events(table);
}

void shim_poll_wait(struct file *file, wait_queue_head_t *head, poll_table *table)
{
	poll_wait(file, head, table);
}

void shim_put_memcg(struct mem_cgroup *memcg)
{
	mem_cgroup_put(memcg);
}

void shim_queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	queue_work(queue, work);
}

void shim_smp_mb(void)
{
	smp_mb();
}

void shim_spin_lock_irq(spinlock_t *lock)
{
	spin_lock_irq(lock);
}

void shim_spin_unlock_irq(spinlock_t *lock)
{
	spin_unlock_irq(lock);
}

void shim_try_to_freeze(void)
{
	try_to_freeze();
}

bool shim_v4l2_ctrl_is_int(const struct v4l2_ctrl *control)
{
	return control->is_int;
}

bool shim_v4l2_ctrl_is_ptr(const struct v4l2_ctrl *control)
{
	return control->is_ptr;
}

bool shim_v4l2_ctrl_is_string(const struct v4l2_ctrl *control)
{
	return control->is_string;
}

int shim_v4l2_ctrl_modify_range(struct v4l2_ctrl *control, s64 min, s64 max, s64 def)
{
	return v4l2_ctrl_modify_range(control, min, max, 1, def);
}

int shim_v4l2_ctrl_s_ctrl(struct v4l2_ctrl *control, s32 value)
{
	return v4l2_ctrl_s_ctrl(control, value);
}

int shim_v4l2_ctrl_s_ctrl_string(struct v4l2_ctrl *control, const char *text)
{
	return v4l2_ctrl_s_ctrl_string(control, text);
}

int shim_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint)
{
	return v4l2_ctrl_handler_init(handler, hint);
}

/* The same with another lock class, as this lock nests inside that one. */
int shim_v4l2_ctrl_subset_init(struct v4l2_ctrl_handler *handler, unsigned int hint)
{
	return v4l2_ctrl_handler_init(handler, hint);
}

struct vb2_buffer *shim_vb2_first_done(struct vb2_queue *queue)
{
	struct vb2_buffer *first;

	spin_lock_irq(&queue->done_lock);
	first = list_first_entry(&queue->done_list, struct vb2_buffer, done_entry);
	spin_unlock_irq(&queue->done_lock);
	return first;
}

struct vb2_buffer *shim_vb2_get_buffer(struct vb2_queue *queue, unsigned int index)
{
	return vb2_get_buffer(queue, index);
}

bool shim_vb2_is_busy(struct vb2_queue *queue)
{
	return vb2_is_busy(queue);
}

bool shim_vb2_is_failed(const struct vb2_queue *queue)
{
	return queue->error;
}

bool shim_vb2_is_prepared(const struct vb2_buffer *buffer)
{
	return buffer->prepared;
}

bool shim_vb2_is_streaming(const struct vb2_queue *queue)
{
	return queue->streaming;
}

bool shim_vb2_is_waiting_for_buffers(const struct vb2_queue *queue)
{
	return queue->waiting_for_buffers;
}

bool shim_vb2_wait_is_over(struct vb2_queue *queue)
{
	return !list_empty(&queue->done_list) || !queue->streaming || queue->error;
}

bool shim_video_is_registered(struct video_device *vdev)
{
	return test_bit_acquire(V4L2_FL_REGISTERED, &vdev->flags);
}

void shim_wake_up_all(wait_queue_head_t *head)
{
	wake_up_all(head);
}
