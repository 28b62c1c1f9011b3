// SPDX-License-Identifier: GPL-2.0
/*
 * The module's entry, and the macros and static inline functions that the bundled kernel crate
 * calls. shims.c includes this.
 */

/* module! defines these. */
int rust_module_init(void);
void rust_module_exit(void);

/*
 * The canary of the Rust code's stack protector. rustc can't reach the kernel's own, which is in
 * the task or the CPU's area, so the module has one for itself.
 */
unsigned long shim_stack_chk_guard __ro_after_init;

static int __init shim_init(void)
{
	/* The zero byte stops a string from overwriting it unseen. */
	shim_stack_chk_guard = get_random_long() & ~0xffUL;
	return rust_module_init();
}
module_init(shim_init);

static void __exit shim_exit(void)
{
	rust_module_exit();
}
module_exit(shim_exit);

noinline void shim_bug_on(bool condition)
{
	BUG_ON(condition);
}

/* config_group_init_type_name() ignores a failure, and in older kernels takes name for a format. */
int shim_config_group_init(struct config_group *group, const char *name,
			   const struct config_item_type *type)
{
	*group = (struct config_group){ .cg_item.ci_type = type };
	config_group_init(group);
	return config_item_set_name(&group->cg_item, "%s", name);
}

/* configfs never frees a subsystem's name, so it need not be a copy. */
void shim_configfs_subsystem_init(struct configfs_subsystem *subsystem, const char *name,
				  const struct config_item_type *type)
{
	*subsystem = (struct configfs_subsystem){
		.su_group.cg_item = { .ci_name = (char *)name, .ci_type = type },
	};
	config_group_init(&subsystem->su_group);
	mutex_init(&subsystem->su_mutex);
}

size_t shim_copy_from_user(void *to, const void __user *from, size_t bytes)
{
	return copy_from_user(to, from, bytes);
}

size_t shim_copy_to_user(void __user *to, const void *from, size_t bytes)
{
	return copy_to_user(to, from, bytes);
}

bool shim_current_has_mm(void)
{
	return !(current->flags & PF_KTHREAD) && current->mm;
}

int shim_current_tgid(void)
{
	return task_tgid_nr(current);
}

void shim_fsleep(unsigned long microseconds)
{
	fsleep(microseconds);
}

void *shim_kmalloc(size_t bytes, gfp_t flags)
{
	return kmalloc(bytes, flags);
}

void *shim_kvmalloc(size_t bytes, gfp_t flags)
{
	return kvmalloc(bytes, flags);
}

void shim_mutex_init_class(struct mutex *lock, const char *name, struct lock_class_key *key)
{
	__mutex_init(lock, name, key);
}

bool shim_mutex_trylock(struct mutex *lock)
{
	return mutex_trylock(lock);
}

void shim_printk(unsigned int level, const char *text, int length)
{
	/* printk() looks for the level after it has formatted the line. */
	printk(KERN_SOH "%u" KBUILD_MODNAME ": %.*s\n", level, length, text);
}

bool shim_signal_pending(void)
{
	return signal_pending(current);
}

void shim_spin_lock(spinlock_t *lock)
{
	spin_lock(lock);
}

void shim_spin_lock_init_class(spinlock_t *lock, const char *name, struct lock_class_key *key)
{
	spin_lock_init(lock);
	lockdep_set_class_and_name(lock, key, name);
}

void shim_spin_unlock(spinlock_t *lock)
{
	spin_unlock(lock);
}
